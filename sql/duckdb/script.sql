{title}
{forget}
-- These settings are put back at the end.
SET VARIABLE dpm_settings = {saved};
-- One transaction: it sees one snapshot, and after any error every further statement of it fails.
BEGIN;
SET current_transaction_invalidation_policy = 'ALL_ERRORS_INVALIDATE_TRANSACTION';
CREATE TEMP TABLE dpm2sql_notices (level VARCHAR, message VARCHAR);
{body}

-- Leave only the answers and the notices.
{cleanup}
{answers}COMMIT;
{restore}
