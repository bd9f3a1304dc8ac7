UPDATE dpm_state
SET resumption = resumption + 1, watermark = CAST(printf('r%05d', resumption + 1) AS BLOB)
