IF to_regnamespace({schema_name}) IS NULL THEN CREATE SCHEMA {schema}; END IF;
IF to_regclass({name}) IS NULL THEN
  CREATE TABLE {table} ({columns});
  COMMENT ON TABLE {table} IS '{mark}{format}';
  ALTER TABLE {table} REPLICA IDENTITY FULL; -- It has no key, and logical replication needs one to delete.
END IF;
