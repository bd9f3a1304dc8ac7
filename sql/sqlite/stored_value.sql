CASE WHEN {raw} IS NULL THEN {unknown}
  WHEN instr({raw}, char(0)) THEN '\x' || lower(hex({raw}))
  WHEN CAST({raw} AS INTEGER) || '' = {raw} THEN CAST({raw} AS INTEGER) ELSE {raw} END
