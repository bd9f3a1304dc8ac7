CASE typeof({raw})
  WHEN 'integer' THEN {integer}
  WHEN 'null' THEN {unknown}
  WHEN 'real' THEN iif({raw} = CAST({raw} AS INTEGER), CAST({raw} AS INTEGER), coalesce((
    SELECT t FROM (
      SELECT rtrim(rtrim(printf('%!.*f', max(1, column1 - substr(printf('%.16e', abs({raw})), 20)), {raw}), '0'), '.') AS t
      FROM (VALUES (14), (15), (16))
    ) WHERE CAST(t AS REAL) = {raw} LIMIT 1), {raw} || ''))
  -- Bytes that are no plain UTF-8 text stand as \x and their hexadecimal digits.
  ELSE CASE WHEN (typeof({raw}) = 'blob' OR instr({raw}, char(0)) OR {raw} LIKE char(37, 65533, 37))
      AND iif(length(CAST('a' AS BLOB)) > 1, typeof({raw}) = 'blob' OR instr({raw}, char(0)), glob('\x*', {raw} || '') OR '' NOT IN (
        WITH RECURSIVE rest (t) AS (SELECT {raw} || '' UNION SELECT ltrim(replace(t, char(unicode(t)), ' ')) FROM rest
          WHERE unicode(t) > iif(typeof({raw}) = 'blob', 31, 0) OR unicode(t) IN (9, 10, 13)) SELECT t FROM rest))
    THEN '\x' || lower(hex({raw}))
    WHEN CAST({raw} AS INTEGER) || '' = {raw} || '' THEN CAST({raw} AS INTEGER) ELSE {raw} || '' END
END
