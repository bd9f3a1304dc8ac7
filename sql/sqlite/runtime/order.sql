-- dpm_fn_instant(x) is a text that sorts as ISO dates (d...) or ISO times (t...) do. NULL for anything else.
CREATE TEMP VIEW dpm_fn_instant AS SELECT f.json AS args, (
  WITH given (v) AS (SELECT upper(f.json ->> 0) LIMIT 1),
  dated AS (SELECT iif(glob('??:*', v), 't', 'd') AS kind,
    CASE WHEN glob('??:*', v) THEN '2000-01-01 ' || v WHEN length(v) = 10 THEN v || ' 00:00' ELSE v END AS v FROM given LIMIT 1),
  cut AS (SELECT *, ltrim(substr(v, 12), '0123456789:.') AS z FROM dated),
  parts AS (SELECT kind, v, substr(v, 17, length(v) - 16 - length(z)) AS s, substr(z, 1 + glob(' *', z)) AS z FROM cut LIMIT 1)
  SELECT kind || (2000000000000 + unixepoch(substr(v, 1, 16) || substr(s, 1, 3)
    || CASE length(z) WHEN 3 THEN z || ':00' WHEN 5 THEN substr(z, 1, 3) || ':' || substr(z, 4) ELSE z END)) || rtrim(substr(s, 5), '0')
  FROM parts WHERE glob('????-??-??[T ][0-2]?:??*', v) AND substr(v, 12, 2) < '24' AND v > '0001' AND NOT glob('* *', z)
    AND date(substr(v, 1, 10), '+0 days') = substr(v, 1, 10)
    AND (s = '' OR glob(':??', s) OR glob(':??.?*', s) AND NOT glob('*[:.]*', substr(s, 5)) AND length(s) < 35)
) AS result FROM json_each AS f;

-- dpm_fn_magnitude(x) is a text that sorts as numbers (n...) do: by sign, size and digits. NULL for anything else.
CREATE TEMP VIEW dpm_fn_magnitude AS SELECT f.json AS args, (
  SELECT CASE x ->> 0 WHEN 0 THEN 'n1' WHEN 1 THEN 'n2' || (50000 + size) || (x ->> 1)
    WHEN -1 THEN 'n0' || (50000 - size) || replace(replace(replace(replace(replace(replace(replace(replace(replace(replace(
      x ->> 1, '0', 'j'), '1', 'i'), '2', 'h'), '3', 'g'), '4', 'f'), '5', 'e'), '6', 'd'), '7', 'c'), '8', 'b'), '9', 'a') || 'z' END
  FROM (SELECT x, length(x ->> 1) + (x ->> 2) AS size FROM (SELECT {parts(f.json ->> 0)} AS x LIMIT 1))
) AS result FROM json_each AS f;

-- dpm_fn_extreme([constant, ...], whether the greatest). The best of each kind is found by value, and the best of those by its bytes.
CREATE TEMP VIEW dpm_fn_extreme AS SELECT f.json AS args, (
  WITH keyed AS (SELECT atom AS v, coalesce(CASE WHEN glob('??:*', atom) OR glob('????-??-??*', atom) THEN {instant(atom)}
      WHEN glob('[0-9.+-]*', atom) THEN {magnitude(atom)} END, 'w') || ' ' || atom || char(1) AS key
    FROM json_each(f.json, '$[0]') LIMIT -1),
  best (key) AS (SELECT iif(f.json ->> 1, max(key COLLATE RTRIM), min(key COLLATE RTRIM)) FROM keyed GROUP BY substr(key, 1, 1)),
  winner (t) AS (SELECT iif(f.json ->> 1, max(t COLLATE RTRIM), min(t COLLATE RTRIM)) FROM (SELECT substr(key, instr(key, ' ') + 1) AS t FROM best))
  SELECT iif(CAST(t AS INTEGER) || '' = t, CAST(t AS INTEGER), t) FROM (SELECT substr(t, 1, length(t) - 1) AS t FROM winner)
) AS result FROM json_each AS f;
