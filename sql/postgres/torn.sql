SELECT now.identity FROM pg_locks AS held LEFT JOIN pg_class AS seen ON seen.oid = held.relation,
  pg_identify_object('pg_class'::regclass, held.relation, 0) AS now
WHERE held.pid = pg_backend_pid() AND held.relation >= 16384 AND now.type IN ('table', 'materialized view')
  AND (quote_ident(seen.relname) = now.name AND seen.relfilenode = coalesce(pg_relation_filenode(seen.oid), 0)) IS NOT TRUE
