WITH kinds AS NOT MATERIALIZED (
  SELECT v, enumtypid AS enum, enumsortorder AS rank, CASE WHEN v ~ '^([^0-9]*|[0-9]{4}/[0-9]{2}/[0-9]{2})$' THEN
      CASE WHEN v IN ('infinity', '-infinity') THEN 'date' ELSE 'word' END
    WHEN {is_number} THEN 'number'
    WHEN v ~ '^[0-9]{4}-(0[1-9]|1[0-2])(-[0-3][0-9]([Tt ][0-2][0-9]:[0-9Zz :.+-]+)?)?$' THEN 'date'
    WHEN v ~ '^([01][0-9]|2[0-3]):[0-5][0-9][0-9Zz :.+-]*$' THEN 'time'
    WHEN v ~* ('^([^a-z]*([ap]m| bc| [a-z]{3})?$|[+-]?[0-9.]+ (yea|mon|wee|day|hou|min|sec)|p[0-9t][0-9.tymwdhs]*[ymwdhs]$'
      || '|[0-9 .-]*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ .,-][0-9 .,:apm-]*$)') THEN 'odd'
    ELSE 'word' END AS kind
  FROM (
{operands}
  ) AS operands (v) LEFT JOIN pg_catalog.pg_enum ON enumlabel::text COLLATE "C" = v)
SELECT CASE WHEN (SELECT min(kind) <> max(kind) OR min(kind) = 'odd' OR count(enum) > 1 FROM kinds) THEN (
  SELECT CASE WHEN l.kind = 'number' OR r.kind IN ('odd', 'word') AND l.kind <> 'odd' THEN r.v ELSE l.v END
  FROM (
{pairs}
  ) AS pair JOIN (SELECT DISTINCT * FROM kinds) AS l ON l.v = pair.l JOIN (SELECT DISTINCT * FROM kinds) AS r ON r.v = pair.r
  WHERE l.v <> r.v AND (l.kind <> r.kind OR l.kind = 'odd' OR l.enum = r.enum AND (l.rank < r.rank) <> (l.v < r.v))
  LIMIT 1) END AS value
