CREATE TEMP TRIGGER dpm_on_step INSTEAD OF INSERT ON dpm_next BEGIN
{statements}
  UPDATE dpm_steps SET done = {step};
END;
INSERT INTO dpm_next SELECT * FROM dpm_next WHERE step = {step}; DROP TRIGGER temp.dpm_on_step;
