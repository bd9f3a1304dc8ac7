UPDATE dpm_loop SET busy = 1, resumptions_left = {resumptions}, just_resumed = 0;
INSERT INTO dpm_level7 VALUES (1);
DELETE FROM dpm_marks;
