WHEN typeof({left}) = 'integer' AND typeof({right}) = 'integer' THEN {left} {operator} {right}
-- Plain decimals that lie well apart compare as floats, and other numbers exactly: by sign, magnitude and digits.
WHEN CAST({left} AS NUMERIC) = {left} AND CAST({right} AS NUMERIC) = {right} THEN CASE
  WHEN NOT glob('*[^0-9.-]*', {left} || {right}) AND length({left} || {right}) < 99
    AND abs(1.0 * {left} - {right}) > 1e-9 * abs(1.0 * {left}) THEN 1.0 * {left} {operator} 1.0 * {right}
  ELSE (
    WITH side (n, v) AS (VALUES (1, {left} || ''), (2, {right} || '')),
    signed AS (SELECT *, lower(substr(v, 1 + glob('[+-]*', v))) || 'e' AS u FROM side),
    split AS (SELECT *, substr(u, 1, instr(u, 'e') - 1) AS m, substr(u, instr(u, 'e') + 1) AS e FROM signed),
    parts AS (SELECT *, ltrim(replace(m, '.', ''), '0') AS d, substr(e, 1 + glob('[+-][0-9]*', e)) AS x FROM split),
    keyed AS (SELECT n, v, (d <> '') * iif(glob('-*', v), -1, 1) AS s,
      glob('*[0-9]*', m) AND NOT glob('*[^0-9.]*', m) AND NOT glob('*.*.*', m) AND length(v) <= 1000
        AND (x = '' OR length(x) BETWEEN 2 AND 4 AND ltrim(x, '0123456789') = 'e') AS is_number,
      (50000 + CAST(e AS INTEGER) + length(d) - length(substr(m, instr(m || '.', '.') + 1))) || rtrim(d, '0') AS k
      FROM parts)
    SELECT CASE WHEN NOT (a.is_number AND b.is_number) THEN a.v {operator} b.v
      WHEN a.s <> b.s OR a.s = 0 THEN a.s {operator} b.s WHEN a.s > 0 THEN a.k {operator} b.k ELSE b.k {operator} a.k END
    FROM keyed AS a, keyed AS b WHERE a.n = 1 AND b.n = 2) END
