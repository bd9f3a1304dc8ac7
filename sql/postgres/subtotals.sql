SELECT {values},
  (row_number() OVER ())::text
FROM (
  SELECT {sums}
  FROM {view} {groups}
) AS sums
