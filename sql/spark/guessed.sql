-- The tables of many predicates are read as one, where there are any.
SET v_sql = 'CREATE TEMP VIEW dpm2sql_' || v_run || '_{number} AS SELECT {nothing} WHERE false' || array_join(transform(
  array_intersect(v_found, array({tags})),
  tag -> ' UNION ALL SELECT string(' || tag || '){columns} FROM dpm2sql_' || v_run || '_' || tag), '');
EXECUTE IMMEDIATE v_sql;
