WITH own AS (SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'table')
SELECT kind, 'main', name, key, own, 'main', target, target_column FROM (
  SELECT 'primary' AS kind, t.name, '' AS key, c.name AS own, '' AS target, '' AS target_column, c.pk AS place
  FROM own AS t, pragma_table_info(t.name, 'main') AS c WHERE c.pk > 0
  UNION ALL
  SELECT 'unique', t.name, i.name, c.name, '', '', c.seqno
  FROM own AS t, pragma_index_list(t.name, 'main') AS i, pragma_index_info(i.name, 'main') AS c WHERE i.origin = 'u'
  UNION ALL
  SELECT 'foreign', t.name, f.id, f."from", f."table", f."to", f.seq FROM own AS t, pragma_foreign_key_list(t.name, 'main') AS f
  UNION ALL
  SELECT 'part', name, '', '', '', '', 0 FROM main.sqlite_schema
  WHERE name GLOB 'sqlite_*' OR name GLOB '*_dpm2sql_*' OR instr(sql, {published}) OR instr(sql, {stored})
    OR name IN (SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'shadow'))
ORDER BY name, kind, key, place
