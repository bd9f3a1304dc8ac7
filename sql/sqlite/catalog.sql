SELECT c.name, c.type,
       iif(c."notnull" OR c.pk > 0 AND t.wr, 'no', 'yes'),
       iif(c.pk = 1 OR EXISTS (
         SELECT 1 FROM pragma_index_list(t.name) AS i, pragma_index_info(i.name) AS k
         WHERE NOT i.partial AND k.seqno = 0 AND k.cid = c.cid), 'yes', 'no')
FROM pragma_table_list({table}) AS t, pragma_table_xinfo(t.name) AS c
WHERE c.hidden <> 1
ORDER BY c.cid
