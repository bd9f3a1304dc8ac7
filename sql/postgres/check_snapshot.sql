-- TRUNCATE and rewrites of a table escape the snapshot.
IF EXISTS (
{torn}
) THEN RAISE serialization_failure USING MESSAGE = 'dpm2sql: a table was replaced while this script ran; run it again'; END IF;
