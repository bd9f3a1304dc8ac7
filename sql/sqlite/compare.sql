CASE WHEN typeof({left}) = 'integer' AND typeof({right}) = 'integer' THEN {left} {operator} {right}
WHEN {left} < x'' AND {right} < x'' THEN (
  -- Numbers compare exactly, by sign, magnitude and digits; anything else compares bytewise.
  WITH side (n, v) AS (VALUES (1, {left} || ''), (2, {right} || '')),
  signed AS (SELECT *, lower(substr(v, 1 + (v GLOB '[+-]*'))) || 'e' AS u FROM side),
  split AS (SELECT *, substr(u, 1, instr(u, 'e') - 1) AS m, substr(u, instr(u, 'e') + 1) AS e FROM signed),
  parts AS (SELECT *, ltrim(replace(m, '.', ''), '0') AS d, substr(e, 1 + (e GLOB '[+-][0-9]*')) AS x FROM split),
  keyed AS (SELECT n, v, (d <> '') * iif(v GLOB '-*', -1, 1) AS s,
    m GLOB '*[0-9]*' AND m NOT GLOB '*[^0-9.]*' AND m NOT GLOB '*.*.*' AND length(v) <= 1000
      AND (x = '' OR length(x) BETWEEN 2 AND 4 AND ltrim(x, '0123456789') = 'e') AS is_number,
    (50000 + CAST(e AS INTEGER) + length(d) - length(substr(m, instr(m || '.', '.') + 1))) || rtrim(d, '0') AS k
    FROM parts)
  SELECT CASE WHEN NOT (a.is_number AND b.is_number) THEN a.v {operator} b.v WHEN a.s <> b.s OR a.s = 0 THEN a.s {operator} b.s
    WHEN a.s > 0 THEN a.k {operator} b.k ELSE b.k {operator} a.k END
  FROM keyed AS a, keyed AS b WHERE a.n = 1 AND b.n = 2)
END
