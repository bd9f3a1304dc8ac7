-- For some types: number, the name of the type under all domains, and how `=` works on it.
-- A type is peeled down to its core, through domains and the elements of arrays.
WITH RECURSIVE layer (root, type, in_array) AS (
  SELECT oid, oid, false FROM unnest(ARRAY[{types}]::oid[]) AS oid
  UNION
  SELECT l.root, CASE t.typtype WHEN 'd' THEN t.typbasetype ELSE t.typelem END, l.in_array OR t.typtype <> 'd'
  FROM layer AS l JOIN pg_type AS t ON t.oid = l.type
  WHERE t.typtype = 'd' OR t.typcategory = 'A' AND t.typelem <> 0
), comparable (type) AS (
  SELECT class.opcintype
  FROM pg_opclass AS class
  JOIN pg_am AS method ON method.oid = class.opcmethod
  JOIN pg_amop AS member ON member.amopfamily = class.opcfamily AND member.amoplefttype = class.opcintype
  JOIN pg_operator AS o ON o.oid = member.amopopr
  WHERE class.opcdefault AND method.amname IN ('btree', 'hash') AND o.oprname = '=' AND pg_operator_is_visible(o.oid)
)
SELECT l.root::text,
       min(format_type(t.oid, NULL)) FILTER (WHERE NOT l.in_array),
       min(CASE
         WHEN t.typcategory = 'A' THEN NULL
         -- No `=` takes a domain over an enum.
         WHEN t.typtype = 'e' AND NOT l.in_array AND l.type <> l.root THEN 'base'
         WHEN t.typtype IN ('e', 'r', 'm') OR t.oid IN (SELECT type FROM comparable) OR EXISTS (
           SELECT FROM pg_cast AS c JOIN comparable ON comparable.type = c.casttarget
           WHERE c.castsource = t.oid AND c.castmethod = 'b' AND c.castcontext = 'i') THEN 'own'
         ELSE 'missing'
       END)
FROM layer AS l JOIN pg_type AS t ON t.oid = l.type
WHERE t.typtype <> 'd'
GROUP BY l.root
