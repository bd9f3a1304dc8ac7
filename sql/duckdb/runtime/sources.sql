-- The constant in a column: its text, and for a number, without trailing zeros or an exponent.
CREATE TEMP MACRO dpm_value(x) AS CASE
  WHEN typeof(x) IN ('FLOAT', 'DOUBLE') OR typeof(x) LIKE 'DECIMAL%)' THEN invoke(lambda shown: CASE
    WHEN contains(shown, 'nan') THEN 'NaN' WHEN contains(shown, 'inf') THEN replace(shown, 'inf', 'Infinity')
    WHEN regexp_full_match(shown, '-?[1-9][0-9]*[.][0-9]+') THEN rtrim(rtrim(shown, '0'), '.')
    ELSE dpm_fn_spelt(dpm_fn_number(shown)) END, x::VARCHAR)
  WHEN typeof(x) = 'BLOB' THEN '\x' || lower(hex(x::VARCHAR::BLOB))
  ELSE dpm_constant(x::VARCHAR COLLATE C) END COLLATE C;

CREATE TEMP MACRO dpm_quoted(name) AS '"' || replace(name, '"', '""') || '"';

-- The tables and views that a bare name finds, with whether they hold our own results.
CREATE TEMP TABLE dpm_catalog AS
SELECT table_name AS name, dpm_quoted(database_name) || '.' || dpm_quoted(schema_name) || '.' || dpm_quoted(table_name) AS path,
  columns, {is_result} AS is_result
FROM ({relations})
JOIN (SELECT table_oid, list(column_name ORDER BY column_index) AS columns FROM duckdb_columns() WHERE NOT internal GROUP BY ALL) USING (table_oid)
WHERE in_search_path(database_name, schema_name)
QUALIFY row_number() OVER (PARTITION BY lower(table_name)
  ORDER BY database_name <> 'temp', list_position(current_schemas(false), schema_name)) = 1;

-- The query for the table of a predicate, or for no rows. The program has other spellings and other arities for this
-- name. One that rules or facts define reads no result of ours.
CREATE TEMP MACRO dpm_find(wanted, arity, spellings, arities, is_defined) AS coalesce((
  SELECT CASE WHEN name <> wanted AND list_contains(spellings, name) OR list_contains(arities, len(columns)) AND len(columns) <> arity THEN NULL
    WHEN list_contains(arities, arity) OR name <> wanted AND len(spellings) > 0
    THEN dpm_fail('it is not clear which predicate the table ' || name || ' feeds: compile with --db, or use @source')
    WHEN len(columns) <> arity THEN dpm_fail('the table ' || name || ' has the columns (' || array_to_string(columns, ', ')
      || '), but the predicate ' || wanted || ' has ' || arity)
    ELSE 'FROM ' || path END
  FROM dpm_catalog WHERE lower(name) = lower(wanted) AND NOT (is_defined AND is_result)),
  'SELECT NULL::VARCHAR' || repeat(', NULL::VARCHAR', arity - 1) || ' WHERE false');
