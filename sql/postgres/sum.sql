SELECT {groups}{value} AS {result}
FROM (
  SELECT {groups}count(*) AS n, sum(({text})::numeric) AS total FROM (
{rows}
  ) AS terms {grouping}) AS sums
