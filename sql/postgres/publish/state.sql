coalesce((
  SELECT CASE WHEN relkind <> 'r' OR format IS NULL THEN 'foreign' WHEN format <> '{format}' THEN 'newer'
    WHEN EXISTS (SELECT FROM pg_constraint WHERE confrelid = c.oid AND confdeltype IN ('c', 'n', 'd')) THEN 'cascading'
    WHEN ARRAY[{columns}] = ARRAY(
      SELECT attname || ' ' || format_type(atttypid, atttypmod) COLLATE "default" FROM pg_attribute
      WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum) THEN 'same'
    WHEN relrowsecurity THEN 'guarded' ELSE 'changed' END
  FROM pg_class AS c, substring(obj_description(c.oid, 'pg_class'), '{mark}([0-9]+)') AS format
  WHERE c.oid = to_regclass({name})), 'absent')
