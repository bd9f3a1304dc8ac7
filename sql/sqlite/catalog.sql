-- The columns of a table: name, type, whether it can hold a NULL, whether an index in a known order starts with it, and
-- whether it is in the primary key.
-- Nothing enforces NOT NULL on a virtual table, nor on a column that is computed as it is read.
-- A primary key without an index is the row number.
SELECT c.name, c.type,
       iif(t.type <> 'virtual' AND c.hidden <> 2 AND (c."notnull" OR c.pk > 0 AND (t.wr
         OR NOT EXISTS (SELECT 1 FROM pragma_index_list(t.name, 'main') WHERE origin = 'pk'))), 'no', 'yes'),
       iif(c.pk = 1 AND NOT EXISTS (SELECT 1 FROM pragma_index_list(t.name, 'main') WHERE origin = 'pk') OR EXISTS (
         SELECT 1 FROM pragma_index_list(t.name, 'main') AS i, pragma_index_xinfo(i.name, 'main') AS k
         WHERE NOT i.partial AND k.seqno = 0 AND k.cid = c.cid AND upper(k.coll) IN ('BINARY', 'NOCASE', 'RTRIM')), 'yes', 'no'),
       iif(c.pk > 0, 'yes', 'no')
FROM pragma_table_list({table}) AS t, pragma_table_xinfo(t.name, 'main') AS c
WHERE t.schema = 'main' AND c.hidden <> 1
ORDER BY c.cid
