-- A resumption that fired nothing has ended the chase.
UPDATE dpm_state SET resumptions_left = iif(just_resumed AND NOT busy, 0, resumptions_left), just_resumed = 0;
INSERT INTO dpm_resume SELECT 1 FROM dpm_state WHERE NOT busy AND resumptions_left > 0;
