CREATE TEMP TRIGGER dpm_on_round INSTEAD OF INSERT ON dpm_round WHEN (SELECT busy FROM dpm_loop)
BEGIN
{round}

  -- A round in which no table had new rows is a fixpoint.
  UPDATE dpm_loop SET busy = EXISTS (SELECT 1 FROM dpm_marks WHERE taken > taken_before);{at_fixpoint}
END;
