SELECT *, row_number() OVER () FROM (
  SELECT {values} FROM {sums}{halves}
  UNION ALL
  SELECT {others} FROM {view}
  WHERE (SELECT total(n) FROM {sums}) < (SELECT count(*) FROM {view}) AND ({is_plain}) IS NOT TRUE)
