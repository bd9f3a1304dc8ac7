DECLARE line text; BEGIN
  FOR line IN SELECT message FROM pg_temp.dpm2sql_notices LOOP RAISE WARNING 'dpm2sql: %', line; END LOOP;
END;
