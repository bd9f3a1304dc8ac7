CASE WHEN NOT glob('\x*', v) THEN v || ''
  WHEN length(CAST('a' AS BLOB)) > 1 THEN (SELECT {key} FROM {view} WHERE {value} = keys.v AND {key} <> keys.v)
  ELSE (WITH RECURSIVE decoded (bytes, hex) AS (SELECT '', substr(keys.v, 3) UNION ALL
    SELECT bytes || substr(every, 16 * instr('123456789abcdef', substr(hex, 1, 1)) + instr('123456789abcdef', substr(hex, 2, 1)) + 1, 1),
      substr(hex, 3) FROM decoded, dpm_bytes WHERE hex <> '')
    SELECT bytes FROM decoded WHERE hex = '') END
