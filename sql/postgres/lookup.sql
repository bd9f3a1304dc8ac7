{column} IN (
  SELECT pg_temp.dpm_key(wanted.v COLLATE "default", (NULL::{view}).{key})
  FROM (
{keys}
  ) AS wanted)
