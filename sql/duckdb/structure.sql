SELECT * EXCLUDE (place) FROM (
  SELECT lower(split_part(constraint_type, ' ', 1)) AS kind, schema_name, table_name, constraint_index::VARCHAR AS key,
    unnest(constraint_column_names), schema_name AS target_schema, referenced_table, unnest(referenced_column_names),
    generate_subscripts(constraint_column_names, 1) AS place
  FROM duckdb_constraints() WHERE database_name = current_database() AND constraint_type IN ('PRIMARY KEY', 'UNIQUE', 'FOREIGN KEY')
  UNION ALL
  SELECT 'part', schema_name, table_name, '', '', '', '', '', 0 FROM ({relations})
  WHERE contains(sql, {published}) OR schema_name IN (SELECT schema_name FROM duckdb_tables() WHERE table_name = 'dpm2sql_store')
) ORDER BY schema_name, table_name, kind, key, place
