CASE typeof({raw})
  WHEN 'integer' THEN {integer}
  WHEN 'null' THEN {unknown}
  WHEN 'real' THEN iif({raw} = CAST({raw} AS INTEGER), CAST({raw} AS INTEGER), coalesce((
    SELECT t FROM (
      SELECT rtrim(rtrim(printf('%!.*f', max(1, column1 - substr(printf('%.16e', abs({raw})), 20)), {raw}), '0'), '.') AS t
      FROM (VALUES (14), (15), (16))
    ) WHERE CAST(t AS REAL) = {raw} LIMIT 1), {raw} || ''))
  ELSE iif(CAST({raw} AS INTEGER) || '' = {raw} || '', CAST({raw} AS INTEGER), {raw} || '')
END
