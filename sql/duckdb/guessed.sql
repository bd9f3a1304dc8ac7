-- The tables of these predicates are read as one, where there are any.
CREATE TEMP TABLE {view}__names AS FROM (VALUES
  {names}) AS names (tag, predicate, notice);
INSERT INTO dpm2sql_notices
SELECT 'warning', notice FROM {view}__names WHERE notice IS NOT NULL AND lower(predicate) NOT IN (SELECT lower(name) FROM dpm_catalog);
SET VARIABLE {view} = (
  SELECT concat({nothing}, string_agg(' UNION ALL SELECT ''' || tag || '''' || {values} || ' FROM ('
    || dpm_find(predicate, {width}, []::VARCHAR[], []::INTEGER[], notice IS NULL) || ') AS s ({columns})', ''))
  FROM {view}__names WHERE lower(predicate) IN (SELECT lower(name) FROM dpm_catalog));
