-- A labelled null is chr(1) and a name: e... for an unknown of the input, f..., r<level>... or s... for an invented one.
CREATE FUNCTION pg_temp.dpm_is_constant(v text) RETURNS boolean IMMUTABLE RETURN left(v, 1) <> chr(1);

CREATE FUNCTION pg_temp.dpm_is_null(v text) RETURNS boolean IMMUTABLE RETURN left(v, 1) = chr(1);

-- No rule invented it.
CREATE FUNCTION pg_temp.dpm_is_given(v text) RETURNS boolean IMMUTABLE RETURN left(v, 1) <> chr(1) OR v ^@ E'\x01e';

-- A blocking rule invented it.
CREATE FUNCTION pg_temp.dpm_is_blocking(v text) RETURNS boolean IMMUTABLE RETURN v ^@ E'\x01r' OR v ^@ E'\x01s';

CREATE FUNCTION pg_temp.dpm_digest(text[]) RETURNS text IMMUTABLE
  RETURN encode(sha256(convert_to($1::text, 'UTF8')), 'base64');

-- A constant that is too long for an index, or could be taken for a null, stands as chr(2) and its digest.
CREATE TEMP TABLE dpm_boxes (label text COLLATE "C" PRIMARY KEY, content text);
CREATE FUNCTION pg_temp.dpm_pack(text) RETURNS text LANGUAGE sql AS $$
  INSERT INTO pg_temp.dpm_boxes VALUES (chr(2) || pg_temp.dpm_digest(ARRAY[$1]), $1) ON CONFLICT DO NOTHING;
  SELECT chr(2) || pg_temp.dpm_digest(ARRAY[$1]) $$;
CREATE FUNCTION pg_temp.dpm_box(text) RETURNS text STABLE COST 1 RETURN pg_temp.dpm_pack($1);
CREATE FUNCTION pg_temp.dpm_unbox(text) RETURNS text LANGUAGE sql COST 1
  AS $$ SELECT content FROM pg_temp.dpm_boxes WHERE label = $1 COLLATE "C" $$;

CREATE FUNCTION pg_temp.dpm_constant(t text) RETURNS text STABLE RETURN
  CASE WHEN octet_length(t) > 300 OR t COLLATE "C" < chr(3) AND octet_length(t) > 0 THEN pg_temp.dpm_box(t) ELSE t END;

CREATE FUNCTION pg_temp.dpm_text(v text) RETURNS text RETURN CASE WHEN v COLLATE "C" ^@ chr(2) THEN pg_temp.dpm_unbox(v) ELSE v END;
