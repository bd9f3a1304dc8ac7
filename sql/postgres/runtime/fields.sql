-- Makes a view of the columns that rules name, where the table was not known at compile time. A name matches exactly,
-- or else ignoring case. Each column whose number is among the tests gives 1 for NULL, and 0 otherwise.
-- An empty name stands for the whole row.
CREATE PROCEDURE pg_temp.dpm_fields(view text, in_schema name, spellings name[], columns name[], tests int[])
LANGUAGE plpgsql AS $$
DECLARE
  spelling name; relations regclass[] := '{}'; names name[]; matches name[]; chosen name[] := '{}'; list text := '';
BEGIN
  FOREACH spelling IN ARRAY spellings LOOP
    relations := relations || ARRAY(
      SELECT c.oid::regclass FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = c.relnamespace
      WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND lower(relname COLLATE "default") = lower(spelling COLLATE "default")
        AND coalesce(lower(nspname COLLATE "default") = lower(in_schema COLLATE "default"), pg_table_is_visible(c.oid), true)
      ORDER BY nspname <> in_schema, relname <> spelling FETCH FIRST ROW WITH TIES);
  END LOOP;
  IF cardinality(relations) = 0 THEN
    RAISE 'dpm2sql: there is no table or view %', concat(in_schema || '.', spellings[1]);
  ELSIF relations[1] <> ANY (relations) THEN
    RAISE 'dpm2sql: the tables % differ only in case', relations USING HINT = 'Spell one exactly, and read the other through a @source.';
  END IF;
  names := ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = relations[1] AND attnum > 0 AND NOT attisdropped ORDER BY attnum);
  FOR n IN 1 .. cardinality(columns) LOOP
    IF columns[n] = '' THEN
      list := list || $row$, {whole_row} AS k$row$ || n;
      CONTINUE;
    END IF;
    matches := ARRAY(
      SELECT one FROM unnest(names) AS one WHERE lower(one COLLATE "default") = lower(columns[n] COLLATE "default")
      ORDER BY one <> columns[n] FETCH FIRST ROW WITH TIES);
    IF cardinality(matches) = 0 THEN
      RAISE 'dpm2sql: % has no column %, only (%)', relations[1], columns[n], array_to_string(names, ', ');
    ELSIF cardinality(matches) > 1 OR EXISTS (
      SELECT FROM unnest(chosen) AS one WHERE one <> matches[1] AND lower(one COLLATE "default") = lower(matches[1] COLLATE "default")
    ) THEN
      RAISE 'dpm2sql: columns of % differ from % only in case', relations[1], columns[n] USING HINT = 'Spell it exactly, and compile with a catalog.';
    END IF;
    chosen := chosen || matches[1];
    list := list || format(CASE WHEN n = ANY (tests) THEN ', (%I IS NOT DISTINCT FROM NULL)::int AS k%s' ELSE ', %I AS k%s' END, matches[1], n);
  END LOOP;
  EXECUTE format('CREATE TEMP VIEW %I AS SELECT %s FROM %s AS whole', view, substr(list, 3), relations[1]);
END $$;
