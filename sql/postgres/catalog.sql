-- The user's tables and views: number, schema, name, kind, whether the bare name finds it, and whether it is our result.
-- For a table that was dropped since the snapshot only its schema can tell; reading it then shows the change.
-- The views of a store are named after predicates, and are not tables that a predicate has missed.
SELECT c.oid::text, n.nspname::text, c.relname::text, CASE WHEN c.relkind IN ('v', 'f') THEN 'view' ELSE 'table' END,
       coalesce(pg_table_is_visible(c.oid), n.nspname = ANY (current_schemas(false)))::text,
       ({is_result})::text
FROM pg_class AS c
JOIN pg_namespace AS n ON n.oid = c.relnamespace
WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname <> 'pg_catalog'
  AND (pg_table_is_visible(c.oid) OR n.nspname <> 'information_schema' AND c.relpersistence <> 't'
                                     AND obj_description(n.oid, 'pg_namespace') IS DISTINCT FROM {mark})
ORDER BY c.oid
