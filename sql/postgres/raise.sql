DO $$
DECLARE
  notice record;
BEGIN
  FOR notice IN SELECT * FROM pg_temp.dpm2sql_notices ORDER BY level DESC LOOP
    IF notice.level = 'error' THEN
      RAISE EXCEPTION 'dpm2sql: %', notice.message;
    END IF;
    RAISE WARNING 'dpm2sql: %', notice.message;
  END LOOP;
END $$;
