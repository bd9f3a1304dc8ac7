-- The constant in a column: its text, and for a number, without trailing zeros or an exponent. (A cast in place of concat
-- would be tried on any constant column.)
CREATE FUNCTION pg_temp.dpm_value(anyelement) RETURNS text LANGUAGE sql STABLE AS $$ SELECT
  CASE WHEN pg_typeof(coalesce($1, NULL)) = ANY ('{numeric, float4, float8}'::regtype[])
  THEN pg_temp.dpm_constant(trim_scale(nullif(concat($1), '')::numeric)::text) ELSE pg_temp.dpm_constant($1::text) END $$;

-- A SQL NULL is a labelled null that is named after its column and its row.
CREATE FUNCTION pg_temp.dpm_unknown(text[]) RETURNS text IMMUTABLE RETURN E'\x01e' || pg_temp.dpm_digest($1);

CREATE FUNCTION pg_temp.dpm_changed(name text, anyelement) RETURNS text LANGUAGE plpgsql STABLE
  AS $$ BEGIN RAISE 'dpm2sql: the column % is not what this script was compiled for; compile it again', name; END $$;

-- Every value of this program is an integer, as long as the columns are what they were compiled as.
CREATE FUNCTION pg_temp.dpm_integer(text, anyelement) RETURNS bigint LANGUAGE sql STABLE AS $$ SELECT
  CASE WHEN pg_typeof(coalesce($2, NULL)) = ANY ('{int4, int8, int2}'::regtype[]) AND $2 IS NOT NULL
  THEN $2::bigint ELSE pg_temp.dpm_changed($1, $2)::bigint END $$;

-- A value in the type of a stored column, for its index, or NULL if that type has no such value.
CREATE FUNCTION pg_temp.dpm_key(text, anyelement) RETURNS anyelement LANGUAGE plpgsql AS $$
DECLARE converted ALIAS FOR $0;
BEGIN
  converted := pg_temp.dpm_text($1);
  RETURN converted;
EXCEPTION WHEN data_exception OR integrity_constraint_violation OR syntax_error_or_access_rule_violation
    OR invalid_schema_name OR feature_not_supported OR program_limit_exceeded OR internal_error THEN
  RETURN $2;
END $$;

-- The table or view of a predicate: by its exact name, or else ignoring case. The program has
-- other spellings and other arities for this name. One that rules or facts define reads no result of ours.
CREATE FUNCTION pg_temp.dpm_find(wanted name, arity int, spellings name[], arities int[], is_defined boolean) RETURNS regclass
LANGUAGE plpgsql AS $$
DECLARE
  exact regclass; loose regclass[]; claimed int; width int;
BEGIN
  SELECT min(oid) FILTER (WHERE relname = wanted), array_agg(oid) FILTER (WHERE relname <> ALL (spellings)),
         count(*) FILTER (WHERE relname = ANY (spellings))
  INTO exact, loose, claimed
  FROM pg_class
  WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND lower(relname COLLATE "default") = lower(wanted COLLATE "default")
    AND relnamespace <> 'pg_catalog'::regnamespace AND pg_table_is_visible(oid) IS NOT FALSE
    AND NOT (is_defined AND {is_result});
  IF wanted = ANY (spellings) AND exact IS NOT NULL OR loose IS NOT NULL AND (arity = ANY (arities)
      OR exact IS NULL AND (cardinality(loose) > 1 OR claimed < cardinality(spellings))) THEN
    RAISE 'dpm2sql: it is not clear which table feeds the predicate %', wanted USING HINT = 'Say what to read with @source.';
  END IF;
  exact := coalesce(exact, loose[1]);
  SELECT count(*) INTO width FROM pg_attribute WHERE attrelid = exact AND attnum > 0 AND NOT attisdropped;
  RETURN CASE WHEN width <> ALL (arities) THEN exact END;
END $$;

-- Makes the view through which a relation is read in place, where its columns were not known at compile time.
-- It has c<n>, the value of each chosen column, and for those that are sought, k<n>: the column as an index has it.
-- Without a relation the view is empty. Chosen columns with the same place share their unknowns.
CREATE PROCEDURE pg_temp.dpm_source(name text, relation regclass, predicate text, arity int, chosen int[], sought int[],
  places int[] = NULL)
LANGUAGE plpgsql AS $$
DECLARE
  names text[] := ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = relation AND attnum > 0 AND NOT attisdropped ORDER BY attnum);
  nothing text := format('(SELECT %s WHERE false)', array_to_string(array_fill('NULL::text'::text, ARRAY[arity]), ', '));
  stored text := format('%s AS s %s', coalesce(relation::text, nothing), (SELECT '(' || string_agg('k' || n, ', ') || ')' FROM generate_series(1, arity) AS n));
  texts text := (SELECT string_agg(format('k%s::text COLLATE "C"', n), ', ') FROM unnest(chosen) AS n);
  list text := '0 AS unit';
  type text;
BEGIN
  IF relation IS NOT NULL AND cardinality(names) <> arity THEN
    RAISE 'dpm2sql: % has the columns (%), but the predicate % has %', relation, array_to_string(names, ', '), predicate, arity;
  END IF;
  FOR n IN 1 .. cardinality(chosen) LOOP
    list := list || format(', coalesce(pg_temp.dpm_value(k%s), pg_temp.dpm_unknown(ARRAY[%L, %s])) COLLATE "C" AS c%s', chosen[n], name || '.' || coalesce(places[n], n), texts, n);
    CONTINUE WHEN n <> ALL (sought);
    BEGIN
      EXECUTE format('SELECT format_type(pg_typeof(coalesce((SELECT k%s FROM %s LIMIT 0), NULL)), -1)', chosen[n], stored) INTO type;
      EXECUTE format('SELECT DISTINCT k, k = k FROM (SELECT NULL::%s) AS t (k)', type);
    EXCEPTION WHEN syntax_error_or_access_rule_violation THEN
      type := 'text'; -- The type has no equality.
    END;
    list := list || format(', k%s::%s AS k%s', chosen[n], type, n);
  END LOOP;
  EXECUTE format('CREATE TEMP VIEW %I AS SELECT %s FROM %s', name, list, stored);
END $$;

-- Copies the chosen columns of those tables that exist into the table target, each row after the tag of its table.
CREATE PROCEDURE pg_temp.dpm_guessed(target text, arity int, chosen int[], tags text[], names name[], notices text[])
LANGUAGE plpgsql AS $$
DECLARE
  guess record; relation regclass; reader text;
  list text := (SELECT string_agg(', c' || n, '') FROM generate_series(1, cardinality(chosen)) AS n);
BEGIN
  FOR guess IN SELECT *, lower(name COLLATE "default") IN (SELECT lower(relname COLLATE "default") FROM pg_class) AS is_near
      FROM unnest(tags, names, notices) AS g (tag, name, notice) LOOP
    relation := CASE WHEN guess.is_near THEN pg_temp.dpm_find(guess.name, arity, '{}', '{}', guess.notice IS NULL) END;
    IF relation IS NOT NULL THEN
      reader := target || '__' || guess.tag;
      CALL pg_temp.dpm_source(reader, relation, guess.name, arity, chosen, '{}');
      EXECUTE format('INSERT INTO pg_temp.%I SELECT %L%s FROM pg_temp.%4$I; DROP VIEW pg_temp.%4$I', target, guess.tag, list, reader);
    ELSIF guess.notice IS NOT NULL THEN
      INSERT INTO pg_temp.dpm2sql_notices VALUES ('warning', guess.notice);
    END IF;
  END LOOP;
END $$;
