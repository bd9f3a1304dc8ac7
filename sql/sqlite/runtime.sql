-- A constant is stored as an INTEGER if that is how it reads, and otherwise as TEXT.
-- A labelled null is a BLOB: e... for an unknown of the input, f... for one that is frozen
-- at birth, and r<resumption>... for one that stays unfrozen until the watermark passes it.
CREATE TEMP TABLE dpm_state AS
SELECT 0 AS resumption, CAST('r00000' AS BLOB) AS watermark,
       0 AS readable, 0 AS busy, 0 AS resumptions_left, 0 AS just_resumed;
CREATE TEMP TABLE dpm2sql_notices (level TEXT, message TEXT);
