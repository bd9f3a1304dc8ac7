-- The user's tables and views: number, schema, name, kind, and whether the bare name finds it.
SELECT c.oid::text, n.nspname::text, c.relname::text, CASE WHEN c.relkind IN ('v', 'f') THEN 'view' ELSE 'table' END,
       pg_table_is_visible(c.oid)::text
FROM pg_class AS c
JOIN pg_namespace AS n ON n.oid = c.relnamespace
WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname <> 'pg_catalog' AND pg_table_is_visible(c.oid)
ORDER BY c.oid
