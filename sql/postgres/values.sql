-- A value is text. A labelled null starts with chr(1): then e... for an unknown of the input, f... for one
-- that is frozen at birth, and r<resumption>... for one that stays unfrozen until the watermark passes it.
CREATE TEMP TABLE dpm_state AS SELECT 0 AS resumption, chr(1) || 'r00000' AS watermark;
CREATE TEMP SEQUENCE dpm_rows;

-- A constant that is too long for an index, or could be taken for a null, is kept in a box
-- and stands as chr(2) and its digest.
CREATE TEMP TABLE dpm_boxes (label text COLLATE "C" PRIMARY KEY, content text);
CREATE FUNCTION pg_temp.dpm_pack(text) RETURNS text LANGUAGE sql AS $$
  INSERT INTO pg_temp.dpm_boxes VALUES (chr(2) || pg_temp.dpm_digest(ARRAY[$1]), $1) ON CONFLICT DO NOTHING;
  SELECT chr(2) || pg_temp.dpm_digest(ARRAY[$1])
$$;
CREATE FUNCTION pg_temp.dpm_unpack(text) RETURNS text LANGUAGE sql COST 1
AS $$ SELECT content FROM pg_temp.dpm_boxes WHERE label = $1 COLLATE "C" $$;
-- Declared stable, so that a view that calls it is still read through the indexes below it.
CREATE FUNCTION pg_temp.dpm_box(text) RETURNS text LANGUAGE plpgsql STABLE COST 1
AS $$ BEGIN RETURN pg_temp.dpm_pack($1); END $$;
CREATE FUNCTION pg_temp.dpm_value(text) RETURNS text LANGUAGE sql STABLE
AS $$ SELECT CASE WHEN octet_length($1) > 300 OR ascii($1) IN (1, 2) THEN pg_temp.dpm_box($1) ELSE $1 END $$;
CREATE FUNCTION pg_temp.dpm_text(text) RETURNS text LANGUAGE sql
AS $$ SELECT CASE WHEN ascii($1) = 2 THEN pg_temp.dpm_unpack($1) ELSE $1 END $$;
