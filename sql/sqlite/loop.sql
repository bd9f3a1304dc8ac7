CREATE TEMP TRIGGER dpm_on_round INSTEAD OF INSERT ON dpm_round WHEN (SELECT busy FROM dpm_state)
BEGIN
{round}

  -- A round in which no table had new rows is a fixpoint.
  UPDATE dpm_state SET busy = EXISTS (SELECT 1 FROM dpm_marks WHERE taken > taken_before);{at_fixpoint}
END;{triggers}
UPDATE dpm_state SET busy = 1, resumptions_left = {resumptions}, just_resumed = 0;
INSERT INTO dpm_level7 VALUES (1);
DELETE FROM dpm_marks;
DROP TRIGGER temp.dpm_on_round;{drops}
