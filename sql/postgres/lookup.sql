{column} IN (
  SELECT pg_temp.dpm_key(wanted.v COLLATE "default", coalesce((NULL::{view}).{key}, NULL))
  FROM (
{keys}
  ) AS wanted)
