CASE WHEN {v} !~ ('^(?!0000)[0-9]{4}-(0[1-9]|1[0-2])-[0-3][0-9]([Tt ]([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9]([.][0-9]{1,30})?)?'
    || ' ?([Zz]|[+-](0[0-9]|1[0-4])(:?[0-5][0-9])?)?)?$') THEN NULL
  WHEN extract(day FROM make_date(left({v}, 4)::int, substr({v}, 6, 2)::int, 1) + (substr({v}, 9, 2)::int - 1)) = substr({v}, 9, 2)::int
  THEN extract(epoch FROM left({v}, 10)::date + coalesce(nullif(substr({v}, 12, 5), ''), '00:00')::time
      - regexp_replace(rpad(replace(coalesce(substring({v} FROM '^.{16}.*([+-].*)'), '+00'), ':', ''), 5, '0'), '(..)$', ':\1')::interval)
    + coalesce(substring({v} FROM '^.{16}:([0-9.]+)'), '0')::numeric END
