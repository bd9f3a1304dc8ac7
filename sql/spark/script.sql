{title}
BEGIN
  -- Everything that this run makes has this in its name.
  DECLARE v_run STRING DEFAULT date_format(current_timestamp(), 'yyyyMMdd_HHmmss_') || left(replace(uuid(), '-', ''), 12);
  DECLARE v_sql STRING;{variables}
  IF length('\\') > 1 THEN
    SELECT raise_error('dpm2sql: turn spark.sql.parser.escapedStringLiterals off');
  END IF;

{body}
END;
