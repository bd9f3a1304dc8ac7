DECLARE errors text := (SELECT string_agg('dpm2sql: ' || message, E'\n') FROM pg_temp.dpm2sql_notices WHERE level = 'error');
BEGIN IF errors IS NOT NULL THEN RAISE '%', errors; END IF; END;
