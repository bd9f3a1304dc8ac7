WITH kinds AS (
  SELECT v, CASE WHEN v RLIKE '^([^0-9]*|[0-9]{4}/[0-9]{2}/[0-9]{2})\\z' THEN if(v IN ('infinity', '-infinity'), 'date', 'word')
    WHEN @is_number(v) THEN 'number'
    WHEN v RLIKE '^[0-9]{4}-(0[1-9]|1[0-2])(-[0-3][0-9]([Tt ][0-2][0-9]:[0-9Zz :.+-]+)?)?\\z' THEN 'date'
    WHEN v RLIKE '^([01][0-9]|2[0-3]):[0-5][0-9][0-9Zz :.+-]*\\z' THEN 'time'
    WHEN v RLIKE '(?i)^([^a-z]*([ap]m| [(]?bc[)]?| [a-z]{3})?\\z|[+-]?[0-9.]+ (yea|mon|wee|day|hou|min|sec)|p[0-9t][0-9.tymwdhs]*[ymwdhs]\\z'
      || '|[0-9 .-]*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ .,-][0-9 .,:apm-]*\\z)' THEN 'odd'
    ELSE 'word' END AS kind
  FROM (SELECT DISTINCT v FROM (
{operands}
  ))),
-- With one kind there are none, and the pairs are not gone through.
suspects AS (SELECT * FROM kinds WHERE (SELECT min(kind) <> max(kind) OR min(kind) = 'odd' FROM kinds))
SELECT CASE WHEN one.kind = 'number' OR other.kind IN ('odd', 'word') AND one.kind <> 'odd' THEN other.v ELSE one.v END AS value
FROM (
{pairs}
) AS pair JOIN suspects AS one ON one.v = pair.l JOIN suspects AS other ON other.v = pair.r
WHERE one.v <> other.v AND (one.kind <> other.kind OR one.kind = 'odd')
LIMIT 1
