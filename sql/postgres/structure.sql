SELECT kind, schema, name, key, own, target_schema, target, target_column FROM (
  SELECT CASE k.contype WHEN 'p' THEN 'primary' WHEN 'u' THEN 'unique' ELSE 'foreign' END AS kind, n.nspname::text AS schema,
    c.relname::text AS name, k.conname::text AS key, a.attname::text AS own,
    tn.nspname::text AS target_schema, t.relname::text AS target, ta.attname::text AS target_column, pair.place
  FROM pg_constraint AS k
  JOIN pg_class AS c ON c.oid = k.conrelid JOIN pg_namespace AS n ON n.oid = c.relnamespace
  CROSS JOIN unnest(k.conkey, k.confkey) WITH ORDINALITY AS pair (own, target, place)
  JOIN pg_attribute AS a ON a.attrelid = c.oid AND a.attnum = pair.own
  LEFT JOIN pg_class AS t ON t.oid = k.confrelid LEFT JOIN pg_namespace AS tn ON tn.oid = t.relnamespace
  LEFT JOIN pg_attribute AS ta ON ta.attrelid = t.oid AND ta.attnum = pair.target
  WHERE k.contype IN ('p', 'u', 'f') AND k.conparentid = 0
  UNION ALL
  SELECT 'part', n.nspname::text, c.relname::text, '', '', '', '', '', 0
  FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname <> 'pg_catalog' AND (
    c.relispartition OR strpos(obj_description(c.oid, 'pg_class'), {published}) > 0 OR obj_description(n.oid, 'pg_namespace') = {stored}
    OR NOT has_schema_privilege(n.oid, 'USAGE') OR NOT has_table_privilege(c.oid, 'SELECT')
    OR EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e'))
) AS listed
ORDER BY schema, name, kind, key, place
