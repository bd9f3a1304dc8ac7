-- The tables of these predicates are read as one, where there are any.
CREATE TEMP TABLE {view}__names (name, notice);
CREATE TEMP TABLE {view}__rows (origin, {columns});
{absent}
INSERT INTO {view}__names VALUES
  {names};
INSERT INTO dpm2sql_notices (level, message)
SELECT 'warning', notice FROM {view}__names AS g
WHERE notice NOTNULL AND NOT EXISTS (SELECT 1 FROM pragma_table_list(g.name) WHERE schema <> 'dpm_absent');
INSERT INTO dpm2sql_notices (level, message)
SELECT 'error', 'the table ' || g.name || ' has the columns (' || group_concat(c.name, ', ')
  || '), but the predicate ' || g.name || ' has {width}'
FROM {view}__names AS g, pragma_table_xinfo(g.name) AS c WHERE hidden <> 1 GROUP BY g.name HAVING count(*) <> {width};
