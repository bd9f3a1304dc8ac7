-- The columns of some tables: table, name, type, whether NULL is kept out, whether an index serves `=` on it, and
-- whether it is in the primary key.
-- Reading a table reads those below it. NOT NULL binds neither a foreign table nor an heir that is no partition.
WITH RECURSIVE family (root, member) AS (
  SELECT oid, oid FROM unnest(ARRAY[{tables}]::oid[]) AS oid
  UNION
  SELECT f.root, i.inhrelid FROM family AS f JOIN pg_inherits AS i ON i.inhparent = f.member
), unbound AS (
  SELECT f.root FROM family AS f JOIN pg_class AS c ON c.oid = f.member
  WHERE c.relkind = 'f' OR f.member <> f.root AND NOT c.relispartition
)
SELECT a.attrelid::text, a.attname::text, a.atttypid::text,
       (a.attnotnull AND a.attrelid NOT IN (SELECT root FROM unbound) AND NOT EXISTS (
         SELECT FROM pg_constraint AS k
         WHERE k.conrelid = a.attrelid AND k.contype = 'n' AND k.conkey[1] = a.attnum AND NOT k.convalidated
       ))::text,
       EXISTS (
         SELECT FROM pg_index AS i
         JOIN pg_opclass AS class ON class.oid = i.indclass[0]
         JOIN pg_am AS method ON method.oid = class.opcmethod
         JOIN pg_amop AS member ON member.amopfamily = class.opcfamily
         JOIN pg_operator AS o ON o.oid = member.amopopr
         WHERE i.indrelid = a.attrelid AND i.indkey[0] = a.attnum AND i.indisvalid AND i.indpred IS NULL
           AND i.indcollation[0] IN (0, a.attcollation) AND method.amname <> 'brin' AND o.oprname = '='
       )::text,
       EXISTS (SELECT FROM pg_constraint AS k WHERE k.conrelid = a.attrelid AND k.contype = 'p' AND a.attnum = ANY (k.conkey))::text
FROM pg_attribute AS a
WHERE a.attrelid = ANY (ARRAY[{tables}]::oid[]) AND a.attnum > 0 AND NOT a.attisdropped
ORDER BY a.attrelid, a.attnum
