SELECT database_name, schema_name, table_name, table_oid, 'table' AS kind, sql FROM duckdb_tables() WHERE NOT internal
  UNION ALL SELECT database_name, schema_name, view_name, view_oid, 'view', sql FROM duckdb_views() WHERE NOT internal
