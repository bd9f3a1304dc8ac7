-- The first row of a shape stays on its level, and the others go one up if they may.
SELECT {row} FROM (
  SELECT *, CASE{in_summary} WHEN shape IS NULL OR is_first THEN level WHEN level < {highest} THEN level + 1 END AS born
  FROM {wants} LEFT JOIN (
    SELECT id, true AS is_first FROM (SELECT shape, min(id) AS id FROM {wants} WHERE shape IS NOT NULL GROUP BY shape){unseen}
  ) USING (id)
) AS want
WHERE {fires}
