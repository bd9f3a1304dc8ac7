SELECT 'yes' WHERE current_setting('transaction_read_only')::boolean OR NOT has_database_privilege(current_database(), 'TEMP')
