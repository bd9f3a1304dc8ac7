-- A name that none of your databases has is found here, as an empty table in memory.
ATTACH iif(sqlite_compileoption_used('USE_URI'), 'file:dpm_absent?mode=memory', ':memory:') AS dpm_absent;
