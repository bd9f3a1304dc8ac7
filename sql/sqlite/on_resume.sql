CREATE TEMP TRIGGER dpm_on_resume INSTEAD OF INSERT ON dpm_resume
BEGIN
{statements}

  UPDATE dpm_loop SET busy = 1, resumptions_left = resumptions_left - 1, just_resumed = 1;
END;
