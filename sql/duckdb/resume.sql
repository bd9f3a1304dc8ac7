SET VARIABLE dpm_next = {loop}_resume({depth}, {next}); CREATE OR REPLACE TEMP TABLE {loop} AS FROM query(getvariable('dpm_next'));
