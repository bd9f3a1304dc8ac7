CASE typeof({raw})
  WHEN 'integer' THEN {integer}
  WHEN 'null' THEN {unknown}
  WHEN 'real' THEN CASE {raw} WHEN CAST({raw} AS INTEGER) THEN CAST({raw} AS INTEGER)
    WHEN CAST(printf('%!.15g', {raw}) AS REAL) THEN printf('%!.15g', {raw}) ELSE printf('%!.17g', {raw}) END
  ELSE iif(CAST({raw} AS INTEGER) || '' = {raw} || '', CAST({raw} AS INTEGER), {raw} || '')
END
