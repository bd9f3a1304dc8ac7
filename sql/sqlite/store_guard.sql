-- A shell that runs on after an error must not commit the store.
CREATE TEMP TRIGGER dpm_on_error BEFORE UPDATE ON dpm2sql_notices WHEN NEW.level = 'error'
BEGIN SELECT RAISE(ROLLBACK, 'dpm2sql: nothing was stored'); END;
UPDATE dpm2sql_notices SET level = level;
DROP TRIGGER IF EXISTS temp.dpm_on_error;
