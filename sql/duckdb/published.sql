coalesce((
  SELECT CASE WHEN kind <> 'table' OR format = '' THEN 'foreign' WHEN format <> '{format}' THEN 'newer'
    WHEN [{columns}] = (
      SELECT list(column_name || ' ' || data_type ORDER BY column_index) FROM duckdb_columns() AS c WHERE c.table_oid = r.table_oid)
    THEN 'same' ELSE 'changed' END
  FROM (SELECT *, coalesce(regexp_extract(sql, '{mark}([0-9]+)', 1), '') AS format FROM ({relations})) AS r
  WHERE database_name = current_database() AND lower(schema_name) = lower({schema}) AND lower(table_name) = lower({name})), 'absent')
