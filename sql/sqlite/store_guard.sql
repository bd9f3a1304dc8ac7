-- A shell that runs on after an error must not commit the store.
CREATE TEMP TABLE dpm_verdict AS SELECT 0 AS whole;
UPDATE dpm_verdict SET whole = {succeeded} AND {count} = (
  SELECT count(*) FROM main.sqlite_schema WHERE name IN ({names}));
CREATE TEMP TRIGGER dpm_on_verdict BEFORE DELETE ON dpm_verdict WHEN NOT OLD.whole
BEGIN SELECT RAISE(ROLLBACK, 'dpm2sql: nothing was stored'); END;
DELETE FROM dpm_verdict;
DROP TABLE IF EXISTS temp.dpm_verdict;
