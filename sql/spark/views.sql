-- Each source that is there gets a view of its constants. One that rules or facts define reads no table that was published.
FOR source AS SELECT * FROM VALUES
  {sources}
  AS sources (number, origin, places, unless_published, complaint) WHERE array_contains(v_found, number)
DO
  BEGIN
    DECLARE EXIT HANDLER FOR TABLE_OR_VIEW_NOT_FOUND BEGIN END;
    IF EXISTS (SELECT 1 FROM dpm2sql_published WHERE name = source.unless_published) THEN
      SET v_found = array_remove(v_found, source.number);
    END IF;
  END;
  IF array_contains(v_found, source.number) THEN
    BEGIN
      DECLARE EXIT HANDLER FOR ASSIGNMENT_ARITY_MISMATCH SELECT raise_error(source.complaint);
      SET v_sql = 'CREATE TEMP VIEW dpm2sql_' || v_run || '_' || source.number || ' AS SELECT 0 AS unit'
        || array_join(transform(source.places, place -> replace({value}, '#', 'k' || place)), '')
        || ' FROM ' || coalesce(source.origin, raise_error(source.complaint));
      EXECUTE IMMEDIATE v_sql;
    END;
  END IF;
END FOR;
