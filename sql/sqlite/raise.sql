-- Stops with the errors. SQLite 3.40 can put computed text in no other error than a bad JSON path.
SELECT json_extract('{}', 'dpm2sql: ' || group_concat(message, char(10) || 'dpm2sql: '))
FROM temp.dpm2sql_notices WHERE level = 'error' HAVING count(*) > 0;
