WITH kinds AS NOT MATERIALIZED (
  SELECT v, CASE WHEN typeof(v) = 'integer' OR CAST(v AS NUMERIC) = v AND v = trim(v) THEN 'number'
    WHEN glob('[0-9][0-9][0-9][0-9]-[01][0-9]*', v) AND substr(v, 6, 2) BETWEEN '01' AND '12' AND NOT glob('*[^0-9TtZz :.+-]*', v)
      AND (length(v) = 7 OR glob('???????-[0-3][0-9]', v) OR glob('???????-[0-3][0-9][Tt ][0-2][0-9]:?*', v))
      OR v IN ('infinity', '-infinity') THEN 'date'
    WHEN glob('[0-2][0-9]:[0-5][0-9]*', v) AND v < '24' AND NOT glob('*[^0-9Zz :.+-]*', v) THEN 'time'
    WHEN NOT glob('*[0-9]*', v) OR glob('[0-9][0-9][0-9][0-9]/[0-9][0-9]/[0-9][0-9]', v) THEN 'word'
    WHEN NOT glob('*[a-z]*', rtrim(lower(v), 'abcdefghijklmnopqrstuvwxyz'))
        AND (NOT glob('*[a-z]', lower(v)) OR glob('*[^a-z][ap]m', lower(v)) OR glob('* bc', lower(v)) OR glob('* [a-z][a-z][a-z]', lower(v)))
      OR glob('[0-9+-]*', v) AND substr(ltrim(lower(v), '0123456789.+-'), 1, 4) IN (' yea', ' mon', ' wee', ' day', ' hou', ' min', ' sec')
      OR glob('p[0-9t]*[ymwdhs]', lower(v)) AND NOT glob('?*[^0-9.tymwdhs]*', lower(v))
      OR glob('[ .,-]*', ltrim(ltrim(lower(v), '0123456789 .-'), 'abcdefghijklmnopqrstuvwxyz'))
        AND NOT glob('*[^0-9 .,:apm-]*', ltrim(ltrim(lower(v), '0123456789 .-'), 'abcdefghijklmnopqrstuvwxyz'))
        AND substr(ltrim(lower(v), '0123456789 .-'), 1, 3) IN ('jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec')
    THEN 'odd' ELSE 'word' END AS kind
  FROM (
{operands}
  ) LIMIT -1)
SELECT CASE WHEN (SELECT min(kind) <> max(kind) OR min(kind) = 'odd' FROM kinds) THEN (
  SELECT iif(l.kind = 'number' OR r.kind IN ('odd', 'word') AND l.kind <> 'odd', r.v, l.v)
  FROM (
{pairs}
  ) AS pair CROSS JOIN (SELECT DISTINCT * FROM kinds) AS l ON l.v = pair.l CROSS JOIN (SELECT DISTINCT * FROM kinds) AS r ON r.v = pair.r
  WHERE l.v <> r.v AND (l.kind <> r.kind OR l.kind = 'odd')
  LIMIT 1) END AS value
