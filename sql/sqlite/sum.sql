SELECT {groups}CASE WHEN others = '[]' AND small % {flag} = 0 THEN small / {flag}
  ELSE {sum(json_insert(others, '$[#]', small), {flag}, {rule})} END AS {result}
FROM (
  SELECT {groups}count(*) AS n, sum(iif(+v BETWEEN -1e10 AND 1e10, v, 0)) AS small,
    json_group_array(v) FILTER (WHERE +v NOT BETWEEN -1e10 AND 1e10) AS others
  FROM (
{rows}
  ) {grouping})
