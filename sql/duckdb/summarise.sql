SET VARIABLE dpm_next = {loop}_summarise({depth}); CREATE OR REPLACE TEMP TABLE {loop}_upper AS FROM query(getvariable('dpm_next'));
