DECLARE
  patience text := current_setting('lock_timeout');
  started timestamptz := clock_timestamp();
  wait int := 100;
BEGIN
  -- Giving up soon lets the readers that queued behind us through, and ends a deadlock before the server has to.
  LOOP
    BEGIN
      PERFORM set_config('lock_timeout', wait::text, true);
      LOCK TABLE {objects} IN ACCESS EXCLUSIVE MODE;
      EXIT;
    EXCEPTION WHEN lock_not_available OR deadlock_detected THEN
      IF patience <> '0' AND clock_timestamp() - started > patience::interval THEN RAISE; END IF;
      PERFORM pg_sleep(wait / 1000.0);
      wait := least(wait * 1.1, 60000);
    END;
  END LOOP;
  PERFORM set_config('lock_timeout', patience, true);
END;
