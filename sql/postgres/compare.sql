-- The sign of the difference: exact for two numbers, bytewise for other constants, NULL with a labelled null.
CREATE FUNCTION pg_temp.dpm_compare(a text, b text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
  number constant text := '^[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]{1,3})?$';
BEGIN
  IF ascii(a) = 1 OR ascii(b) = 1 THEN
    RETURN NULL;
  END IF;
  a := pg_temp.dpm_text(a);
  b := pg_temp.dpm_text(b);
  IF length(a) <= 1000 AND length(b) <= 1000 AND a COLLATE "C" ~ number AND b COLLATE "C" ~ number THEN
    RETURN sign(a::numeric - b::numeric);
  END IF;
  RETURN (a COLLATE "C" > b)::int - (a COLLATE "C" < b)::int;
END $$;
