-- The columns of some tables: table, name, type, whether it can hold a NULL, and whether it is in the primary key.
SELECT c.table_oid, column_name, data_type, is_nullable, coalesce(list_contains(constraint_column_names, column_name), false)
FROM duckdb_columns() AS c
LEFT JOIN duckdb_constraints() AS k ON k.table_oid = c.table_oid AND constraint_type = 'PRIMARY KEY'
WHERE c.table_oid IN ({tables})
ORDER BY c.table_oid, column_index
