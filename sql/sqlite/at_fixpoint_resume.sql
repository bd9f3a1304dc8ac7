-- A resumption that fired nothing has ended the chase.
UPDATE dpm_loop SET resumptions_left = iif(just_resumed AND NOT busy, 0, resumptions_left), just_resumed = 0;
INSERT INTO dpm_resume SELECT 1 FROM dpm_loop WHERE NOT busy AND resumptions_left > 0{unsettled};
