CREATE TEMP TRIGGER dpm_on_merge INSTEAD OF INSERT ON dpm_merge
BEGIN
{statements}

  UPDATE dpm_loop SET busy = 1;
END;
