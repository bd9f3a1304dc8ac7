-- The table or view of a predicate: by its exact name, or else ignoring case. The last two arguments
-- are the other spellings and the other arities that the program has for this name.
CREATE FUNCTION pg_temp.dpm_find(wanted text, arity int, spellings text[], arities int[]) RETURNS regclass
LANGUAGE plpgsql AS $$
DECLARE
  exact regclass;
  loose regclass[];
  claimed int;
  width int;
BEGIN
  SELECT min(oid) FILTER (WHERE relname::text = wanted),
         array_agg(oid) FILTER (WHERE relname::text <> ALL (spellings)),
         count(*) FILTER (WHERE relname::text = ANY (spellings))
  INTO exact, loose, claimed
  FROM pg_class
  WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND lower(relname::text COLLATE "default") = lower(wanted)
    AND relnamespace <> 'pg_catalog'::regnamespace AND pg_table_is_visible(oid);
  IF loose IS NOT NULL AND (arity = ANY (arities)
      OR exact IS NULL AND (cardinality(loose) > 1 OR claimed < cardinality(spellings))) THEN
    RAISE EXCEPTION 'dpm2sql: it is not clear which table feeds the predicate %', wanted
      USING HINT = 'Say what to read with @source.';
  END IF;
  exact := coalesce(exact, loose[1]);
  SELECT count(*) INTO width FROM pg_attribute WHERE attrelid = exact AND attnum > 0 AND NOT attisdropped;
  RETURN CASE WHEN width <> ALL (arities) THEN exact END;
END $$;
