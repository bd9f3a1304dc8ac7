SELECT {groups}CASE WHEN others = '[]' THEN whole ELSE {extreme(json_insert(others, '$[#]', whole), {flag})} END AS {result}
FROM (
  SELECT {groups}{function}(v) FILTER (WHERE typeof(v) = 'integer') AS whole, json_group_array(v) FILTER (WHERE typeof(v) = 'text') AS others
  FROM (
{rows}
  ) {grouping})
