WITH kinds AS (
  SELECT v, CASE WHEN regexp_full_match(v, '[^0-9]*|[0-9]{4}/[0-9]{2}/[0-9]{2}') THEN if(v IN ('infinity', '-infinity'), 'date', 'word')
    WHEN dpm_fn_is_number(v) THEN 'number'
    WHEN regexp_full_match(v, '[0-9]{4}-(0[1-9]|1[0-2])(-[0-3][0-9]([Tt ][0-2][0-9]:[0-9Zz :.+-]+)?)?') THEN 'date'
    WHEN regexp_full_match(v, '([01][0-9]|2[0-3]):[0-5][0-9][0-9Zz :.+-]*') THEN 'time'
    WHEN regexp_matches(v, '^([^a-z]*([ap]m| [(]?bc[)]?| [a-z]{3})?$|[+-]?[0-9.]+ (yea|mon|wee|day|hou|min|sec)|p[0-9t][0-9.tymwdhs]*[ymwdhs]$'
      || '|[0-9 .-]*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ .,-][0-9 .,:apm-]*$)', 'i') THEN 'odd'
    ELSE 'word' END AS kind
  FROM (SELECT DISTINCT v FROM (
{operands}
  ) AS operands (v))),
-- With one kind there are none, and the pairs are not gone through.
suspects AS (FROM kinds WHERE (SELECT min(kind) <> max(kind) OR min(kind) = 'odd' FROM kinds))
SELECT CASE WHEN l.kind = 'number' OR r.kind IN ('odd', 'word') AND l.kind <> 'odd' THEN r.v ELSE l.v END AS value
FROM (
{pairs}
) AS pair JOIN suspects AS l ON l.v = pair.l JOIN suspects AS r ON r.v = pair.r
WHERE l.v <> r.v AND (l.kind <> r.kind OR l.kind = 'odd')
LIMIT 1
