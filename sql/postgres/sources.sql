-- Makes the view through which a relation is read in place. For each of the chosen columns it has
-- k<n>, the value as stored, for lookups, and c<n>, the value as text. A SQL NULL becomes a labelled
-- null that is named after its row. Without a relation the view is empty.
CREATE PROCEDURE pg_temp.dpm_source(name text, relation regclass, predicate text, arity int, chosen int[])
LANGUAGE plpgsql AS $$
DECLARE
  names text[];
  keys text[];
  texts text[];
  list text := '0 AS unit';
BEGIN
  SELECT array_agg(a.attname ORDER BY a.attnum),
         array_agg(format(CASE WHEN t.typcategory IN ('B', 'D', 'E', 'N', 'S') OR t.base = 'uuid'::regtype
                               THEN 's.%I' ELSE 's.%I::text' END, a.attname) ORDER BY a.attnum),
         array_agg(format(CASE WHEN t.base = 'numeric'::regtype THEN 'trim_scale(s.%I)::text'
                               WHEN t.base IN ('float4'::regtype, 'float8'::regtype) THEN 's.%I::text::numeric::text'
                               ELSE 's.%I::text' END, a.attname) ORDER BY a.attnum)
  INTO names, keys, texts
  FROM pg_attribute AS a
  JOIN (SELECT oid, typcategory, coalesce(nullif(typbasetype, 0), oid) AS base FROM pg_type) AS t ON t.oid = a.atttypid
  WHERE a.attrelid = relation AND a.attnum > 0 AND NOT a.attisdropped;
  IF relation IS NULL THEN
    keys := array_fill('NULL::text'::text, ARRAY[arity]);
    texts := keys;
  ELSIF cardinality(names) IS DISTINCT FROM arity THEN
    RAISE EXCEPTION 'dpm2sql: % has the columns (%), but the predicate % has %',
      relation, array_to_string(names, ', '), predicate, arity;
  END IF;
  texts := ARRAY(SELECT texts[n] || ' COLLATE "C"' FROM unnest(chosen) AS n);
  FOR n IN 1 .. cardinality(chosen) LOOP
    list := list || format(', %s AS k%s, coalesce(pg_temp.dpm_value(%s), chr(1) || ''e'' || pg_temp.dpm_digest(ARRAY[%L, %s])) AS c%2$s',
      keys[chosen[n]], n, texts[n], name || '.' || n, array_to_string(texts, ', '));
  END LOOP;
  EXECUTE format('CREATE TEMP VIEW %I AS SELECT %s %s', name, list, coalesce('FROM ' || relation || ' AS s', 'WHERE false'));
END $$;
