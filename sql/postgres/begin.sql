-- One transaction, so the whole script sees one snapshot of the data.
BEGIN ISOLATION LEVEL REPEATABLE READ;
SET LOCAL client_encoding = 'UTF8';
SET LOCAL DateStyle = 'ISO';
SET LOCAL jit = off;
SET LOCAL work_mem = '64MB';
SET LOCAL maintenance_work_mem = '256MB';
SET LOCAL default_statistics_target = 10;
DO $$
BEGIN
  PERFORM set_config('temp_buffers', '256MB', true);
EXCEPTION WHEN invalid_parameter_value THEN
  NULL; -- Too late: this connection has used a temporary table.
END $$;
