SELECT {groups}{value} AS {result}
FROM (
  SELECT {groups}count(*) AS n,
    list_reduce(list_transform(list_append(list(v) FILTER (short IS NULL), coalesce(sum(short), 0)::VARCHAR), lambda term: dpm_fn_number(term)),
      lambda so_far, term: dpm_fn_add(so_far, term)) AS total
  FROM (
    SELECT *, {short} AS short FROM (
{rows}
    )) {grouping})
