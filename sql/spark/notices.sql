SET v_sql = 'CREATE OR REPLACE TEMP VIEW dpm2sql_notices AS SELECT \'warning\' AS level, string(unhex(code)) AS message '
  || 'FROM explode(split(\'' || array_join(transform({warnings}, warning -> hex(warning)), ',') || '\', \',\')) AS codes (code) WHERE code <> \'\'';
EXECUTE IMMEDIATE v_sql;
