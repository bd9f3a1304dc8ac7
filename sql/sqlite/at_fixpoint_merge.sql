INSERT INTO dpm_merge SELECT 1 FROM dpm_loop WHERE NOT busy AND {condition};
