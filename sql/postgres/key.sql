-- A value in the type of a stored column, or NULL if that type has no such value.
CREATE FUNCTION pg_temp.dpm_key(text, anyelement) RETURNS anyelement LANGUAGE plpgsql AS $$
DECLARE
  converted ALIAS FOR $0;
BEGIN
  converted := pg_temp.dpm_text($1);
  RETURN converted;
EXCEPTION WHEN data_exception OR integrity_constraint_violation THEN
  RETURN $2;
END $$;
