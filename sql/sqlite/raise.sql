-- Stops with the first error. SQLite 3.40 can put computed text in no other error than a bad JSON path.
SELECT json_extract('{}', 'dpm2sql: ' || message) FROM dpm2sql_notices WHERE level = 'error';
