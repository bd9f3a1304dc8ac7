CREATE TEMP TABLE dpm2sql_notices (level text, message text);
CREATE FUNCTION pg_temp.dpm_digest(text[]) RETURNS text LANGUAGE sql IMMUTABLE
AS $$ SELECT encode(sha256(convert_to($1::text, 'UTF8')), 'base64') $$;
