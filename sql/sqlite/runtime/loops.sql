-- SQLite has no loop statement. A row inserted into dpm_round runs one round, and a row inserted
-- into a level inserts 64 into the one below while there is work: up to 64^7 rounds.
CREATE TEMP TABLE dpm_loop AS SELECT 0 AS busy, 0 AS resumed, 0 AS just_resumed;
CREATE TEMP VIEW dpm_64 AS
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 64) SELECT i FROM n;
CREATE TEMP VIEW dpm_round AS SELECT 1 AS i;
CREATE TEMP VIEW dpm_level1 AS SELECT 1 AS i;
CREATE TEMP TRIGGER dpm_on_level1 INSTEAD OF INSERT ON dpm_level1 WHEN (SELECT busy FROM dpm_loop)
BEGIN INSERT INTO dpm_round SELECT i FROM dpm_64; END;
CREATE TEMP VIEW dpm_level2 AS SELECT 1 AS i;
CREATE TEMP TRIGGER dpm_on_level2 INSTEAD OF INSERT ON dpm_level2 WHEN (SELECT busy FROM dpm_loop)
BEGIN INSERT INTO dpm_level1 SELECT i FROM dpm_64; END;
CREATE TEMP VIEW dpm_level3 AS SELECT 1 AS i;
CREATE TEMP TRIGGER dpm_on_level3 INSTEAD OF INSERT ON dpm_level3 WHEN (SELECT busy FROM dpm_loop)
BEGIN INSERT INTO dpm_level2 SELECT i FROM dpm_64; END;
CREATE TEMP VIEW dpm_level4 AS SELECT 1 AS i;
CREATE TEMP TRIGGER dpm_on_level4 INSTEAD OF INSERT ON dpm_level4 WHEN (SELECT busy FROM dpm_loop)
BEGIN INSERT INTO dpm_level3 SELECT i FROM dpm_64; END;
CREATE TEMP VIEW dpm_level5 AS SELECT 1 AS i;
CREATE TEMP TRIGGER dpm_on_level5 INSTEAD OF INSERT ON dpm_level5 WHEN (SELECT busy FROM dpm_loop)
BEGIN INSERT INTO dpm_level4 SELECT i FROM dpm_64; END;
CREATE TEMP VIEW dpm_level6 AS SELECT 1 AS i;
CREATE TEMP TRIGGER dpm_on_level6 INSTEAD OF INSERT ON dpm_level6 WHEN (SELECT busy FROM dpm_loop)
BEGIN INSERT INTO dpm_level5 SELECT i FROM dpm_64; END;
CREATE TEMP VIEW dpm_level7 AS SELECT 1 AS i;
CREATE TEMP TRIGGER dpm_on_level7 INSTEAD OF INSERT ON dpm_level7 WHEN (SELECT busy FROM dpm_loop)
BEGIN INSERT INTO dpm_level6 SELECT i FROM dpm_64; END;
-- The delta of the loop's table number n is its rows after taken_before, up to taken. Those up to kept are certain.
CREATE TEMP TABLE dpm_marks (n INTEGER PRIMARY KEY, taken_before DEFAULT 0, taken DEFAULT 0, kept DEFAULT 0);

-- The rounds of a loop that computes new values.
CREATE TEMP TABLE dpm_rounds AS SELECT 0 AS n;
