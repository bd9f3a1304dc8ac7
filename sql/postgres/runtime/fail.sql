CREATE FUNCTION pg_temp.dpm_fn_fail(message text) RETURNS text LANGUAGE plpgsql AS $$ BEGIN RAISE 'dpm2sql: %', message; END $$;
