INSERT INTO dpm_merge SELECT 1 FROM dpm_state WHERE NOT busy AND {condition};
