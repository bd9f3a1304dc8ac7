{title}

{forget}
-- One transaction, so the whole script sees one snapshot of the data.
{lock}SAVEPOINT dpm_run;
CREATE TEMP TABLE dpm2sql_notices (level TEXT, message TEXT);
{check_names}
-- A shell can run on after an error. So rows change only in steps: each is a trigger, which takes effect
-- whole or not at all, and runs only if the step before it did.
CREATE TEMP TABLE dpm_steps AS SELECT 0 AS done;
CREATE TEMP VIEW dpm_next AS
SELECT done + 1 AS step FROM dpm_steps WHERE NOT EXISTS (SELECT 1 FROM temp.dpm2sql_notices WHERE level = 'error');

{body}

-- ==== The end ====
INSERT INTO temp.dpm2sql_notices SELECT 'error', 'a statement failed' FROM dpm_next WHERE step <= {steps};
{results}
-- Leave only the answers and the notices.
{cleanup}
RELEASE dpm_run;{unlock}{detach}
{raise}
