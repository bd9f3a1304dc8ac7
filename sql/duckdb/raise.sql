SET VARIABLE dpm_next = (
  SELECT error(string_agg('dpm2sql: ' || message, chr(10))) FROM dpm2sql_notices WHERE level = 'error' HAVING count(*) > 0);
