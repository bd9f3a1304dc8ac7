-- A resumption that fired nothing has ended the chase.
UPDATE dpm_loop SET resumed = iif(just_resumed AND NOT busy, {most}, resumed), just_resumed = 0;
