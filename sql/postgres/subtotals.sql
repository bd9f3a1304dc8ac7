SELECT *, (row_number() OVER ())::text FROM (
  SELECT {values}
  FROM {sums} WHERE NOT ({lacks_key}abs(total) >= 'Infinity')
  UNION ALL
  SELECT {others} FROM {view}
  WHERE EXISTS (SELECT FROM {sums} WHERE {lacks_key}abs(total) >= 'Infinity')
    AND ({lacks_key}({keys}) IN (SELECT {keys} FROM {sums} WHERE abs(total) >= 'Infinity'))
) AS subtotals
