-- The wait was in the transaction before, so this one's snapshot has all that the last publication wrote.
PERFORM pg_advisory_xact_lock({key});
IF NOT pg_advisory_unlock({key}) THEN RAISE 'dpm2sql: the wait for another publication failed'; END IF;
