-- Every value of this program is an integer. Makes the view through which a relation is read in place, with
-- k<n> and c<n> for each of the chosen columns, once it is sure that they are still what they were compiled as.
CREATE PROCEDURE pg_temp.dpm_source(name text, relation regclass, predicate text, arity int, chosen int[])
LANGUAGE plpgsql AS $$
DECLARE
  names text[];
  fit boolean[];
BEGIN
  SELECT array_agg(attname ORDER BY attnum),
         array_agg(attnotnull AND atttypid IN ('int2'::regtype, 'int4'::regtype, 'int8'::regtype) ORDER BY attnum)
  INTO names, fit
  FROM pg_attribute WHERE attrelid = relation AND attnum > 0 AND NOT attisdropped;
  IF cardinality(names) <> arity OR EXISTS (SELECT 1 FROM unnest(chosen) AS n WHERE NOT fit[n]) THEN
    RAISE EXCEPTION 'dpm2sql: the columns of % are not those that this script was compiled for', relation;
  END IF;
  EXECUTE format('CREATE TEMP VIEW %I AS SELECT 0 AS unit%s FROM %s AS s', name, (
    SELECT string_agg(format(', s.%I AS k%s, s.%1$I::bigint AS c%2$s', names[n], at), '' ORDER BY at)
    FROM unnest(chosen) WITH ORDINALITY AS c (n, at)), relation);
END $$;
