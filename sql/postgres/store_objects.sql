WITH store AS (SELECT oid FROM pg_namespace WHERE nspname = {store}),
relation AS (SELECT c.*, c.oid AS id FROM pg_class AS c, store WHERE c.relnamespace = store.oid),
granted AS (
  SELECT id, relacl AS acl FROM relation
  UNION ALL SELECT id, attacl FROM relation JOIN pg_attribute ON attrelid = id)
SELECT '', 'schema', CASE obj_description(oid, 'pg_namespace') WHEN {mark} THEN 'yes' ELSE 'no' END, {store}, '' FROM store
UNION ALL
SELECT relname::text, CASE relkind WHEN 'r' THEN 'table' WHEN 'v' THEN 'view' ELSE 'other' END,
       CASE obj_description(id, 'pg_class') WHEN {mark} THEN 'yes' ELSE 'no' END, relname::text,
       (SELECT string_agg('"' || replace(attname, '"', '""') || '"', ', ' ORDER BY attnum)
        FROM pg_attribute WHERE attrelid = id AND attnum > 0 AND NOT attisdropped)
FROM relation WHERE relkind <> 'i'
UNION ALL
SELECT relname::text, 'index', 'no', indexrelid::regclass::text, '' FROM relation JOIN pg_index ON indrelid = id
UNION ALL
SELECT relname::text, 'trigger', 'no', tgname::text, '' FROM relation JOIN pg_trigger ON tgrelid = id
UNION ALL
SELECT relname::text, 'policy', 'no', coalesce(polname::text, 'ROW LEVEL SECURITY'), ''
FROM relation LEFT JOIN pg_policy ON polrelid = id WHERE relrowsecurity OR polname IS NOT NULL
UNION ALL
SELECT DISTINCT relname::text, 'grant', 'no', coalesce(nullif(grantee, 0)::regrole::text, 'PUBLIC'), ''
FROM relation JOIN granted USING (id), aclexplode(acl) WHERE grantee <> relowner
UNION ALL
SELECT tablename::text, 'publication', 'no', pubname::text, '' FROM pg_publication_tables WHERE schemaname = {store}
UNION ALL
SELECT '', 'other', 'no', pg_describe_object(classid, objid, 0), ''
FROM pg_depend, store
WHERE refclassid = 'pg_namespace'::regclass AND refobjid = store.oid AND classid <> 'pg_class'::regclass AND deptype = 'n'
