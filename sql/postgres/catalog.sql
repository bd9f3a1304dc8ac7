SELECT n.nspname::text, c.relname::text, CASE WHEN c.relkind IN ('v', 'f') THEN 'view' ELSE 'table' END,
       a.attname::text, format_type(a.atttypid, NULL),
       CASE WHEN a.attnotnull THEN 'no' ELSE 'yes' END,
       CASE WHEN EXISTS (
         SELECT 1 FROM pg_index AS i WHERE i.indrelid = c.oid AND i.indkey[0] = a.attnum AND i.indpred IS NULL
       ) THEN 'yes' ELSE 'no' END
FROM pg_class AS c
JOIN pg_namespace AS n ON n.oid = c.relnamespace
JOIN pg_attribute AS a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname <> 'pg_catalog' AND pg_table_is_visible(c.oid)
ORDER BY c.oid, a.attnum
