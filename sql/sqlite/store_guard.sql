-- A shell that runs on after an error must not commit what it has written.
CREATE TEMP TABLE dpm_verdict AS SELECT 0 AS whole;
UPDATE dpm_verdict SET whole = {whole};
CREATE TEMP TRIGGER dpm_on_verdict BEFORE DELETE ON dpm_verdict WHEN NOT OLD.whole
BEGIN SELECT RAISE(ROLLBACK, 'dpm2sql: nothing was stored'); END;
DELETE FROM dpm_verdict;
DROP TABLE IF EXISTS temp.dpm_verdict;
