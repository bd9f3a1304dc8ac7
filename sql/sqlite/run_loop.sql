UPDATE dpm_loop SET busy = 1, resumed = 0, just_resumed = 0;
INSERT INTO dpm_level7 VALUES (1);
DELETE FROM dpm_marks;
