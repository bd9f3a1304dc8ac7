BEGIN
  DECLARE EXIT HANDLER FOR TABLE_OR_VIEW_NOT_FOUND, SCHEMA_NOT_FOUND BEGIN END;
  SHOW TBLPROPERTIES {table};
  -- This stands if there is no list of what was published.
  SET v_error = coalesce(v_error, {foreign});
  SET (v_error) = (
    SELECT CASE WHEN v_error <> {foreign} THEN v_error WHEN max(format) > {format} THEN {newer}
      WHEN count_if(now.digest IN (listed.digest, '0')) = 0 THEN {foreign}{changed} END
    FROM {list} AS listed, ({digest} FROM {table}) AS now WHERE name = {name});
END;
