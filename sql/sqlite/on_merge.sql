CREATE TEMP TRIGGER dpm_on_merge INSTEAD OF INSERT ON dpm_merge
BEGIN
{statements}

  UPDATE dpm_state SET busy = 1;
END;
