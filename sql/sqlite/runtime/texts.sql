-- dpm_fn_text(text, rule) is the constant that has this text.
CREATE TEMP VIEW dpm_fn_text AS SELECT f.json AS args, (
  SELECT CASE WHEN length(t) > 10000000 THEN json_extract('{}', 'dpm2sql: the rule at ' || (f.json ->> 1) || ' {too_long}')
    WHEN CAST(t AS INTEGER) || '' = t THEN CAST(t AS INTEGER) ELSE t END FROM (SELECT f.json ->> 0 AS t LIMIT 1)
) AS result FROM json_each AS f;

-- dpm_fn_day(x) is the date of an ISO date, which may have a time. NULL for anything else.
CREATE TEMP VIEW dpm_fn_day AS SELECT f.json AS args, (
  SELECT substr(t, 1, 10) FROM (SELECT (f.json ->> 0) || '' AS t LIMIT 1)
  WHERE CASE WHEN length(t) = 10 THEN date(t, '+0 days') = t AND t > '0001' ELSE glob('d*', {instant(t)}) END
) AS result FROM json_each AS f;
