-- The seconds of an ISO date, which may have a time and an offset. NULL for any other text.
CREATE FUNCTION pg_temp.dpm_instant(t text) RETURNS numeric STABLE RETURN
  {instant};

-- The sign of the difference: of two numbers, of two ISO dates or times, or else bytewise. NULL with a labelled null.
CREATE FUNCTION pg_temp.dpm_compare(a text, b text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
  x text COLLATE "C" := {a};
  y text COLLATE "C" := {b};
BEGIN
  RETURN CASE WHEN pg_temp.dpm_is_null(a) OR pg_temp.dpm_is_null(b) THEN NULL ELSE
    {compare} END;
END $$;
