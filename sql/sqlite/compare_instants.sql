-- ISO dates and times compare as instants.
WHEN substr({left}, 3, 1) = ':' OR substr({left}, 5, 1) = '-' AND length({left} || {right}) > 20 THEN coalesce((
  WITH side (n, v) AS (VALUES (1, upper({left})), (2, upper({right}))),
  dated AS (SELECT n, glob('??:*', v) AS bare,
    CASE WHEN glob('??:*', v) THEN '2000-01-01 ' || v WHEN length(v) = 10 THEN v || ' 00:00' ELSE v END AS v FROM side LIMIT 2),
  cut AS (SELECT *, ltrim(substr(v, 12), '0123456789:.') AS z FROM dated),
  parts AS (SELECT n, bare, v, substr(v, 17, length(v) - 16 - length(z)) AS s, substr(z, 1 + glob(' *', z)) AS z FROM cut LIMIT 2),
  keyed AS (SELECT n, bare, rtrim(substr(s, 5), '0') AS fraction, unixepoch(substr(v, 1, 16) || substr(s, 1, 3)
      || CASE length(z) WHEN 3 THEN z || ':00' WHEN 5 THEN substr(z, 1, 3) || ':' || substr(z, 4) ELSE z END) AS second
    FROM parts WHERE glob('????-??-??[T ][0-2]?:??*', v) AND substr(v, 12, 2) < '24' AND v > '0001' AND NOT glob('* *', z)
      AND date(substr(v, 1, 10), '+0 days') = substr(v, 1, 10)
      AND (s = '' OR glob(':??', s) OR glob(':??.?*', s) AND NOT glob('*[:.]*', substr(s, 5)) AND length(s) < 35))
  SELECT (a.second, a.fraction) {operator} (b.second, b.fraction) FROM keyed AS a, keyed AS b
  WHERE a.n = 1 AND b.n = 2 AND a.bare = b.bare), {bytes})
