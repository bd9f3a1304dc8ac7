-- One transaction, so the whole script sees one snapshot of the data.
SAVEPOINT dpm_run;
