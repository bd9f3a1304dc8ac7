-- A loop keeps its plans while the tables grow. New statistics, whenever a table has doubled, renew them.
CREATE FUNCTION pg_temp.dpm_resize(working regclass, known bigint) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
  IF pg_relation_size(working) < 2 * known THEN
    RETURN known;
  END IF;
  EXECUTE format('ANALYZE %s', working);
  RETURN pg_relation_size(working);
END $$;
