CASE WHEN {column}::text IS NULL THEN NULL
  WHEN pg_typeof(coalesce({column}, NULL)) = ANY ('{numeric, float4, float8}'::regtype[]) THEN trim_scale(concat({column})::numeric)::text
  WHEN pg_typeof(coalesce({column}, NULL)) = ANY ('{date, timestamp}'::regtype[]) THEN replace(to_json({column}) #>> '{}', 'T', ' ')
  WHEN pg_typeof(coalesce({column}, NULL)) = 'timestamptz'::regtype
    THEN regexp_replace(to_json((to_json({column}) #>> '{}')::timestamptz AT TIME ZONE 'UTC') #>> '{}', 'T([^ ]*)', E' \\1+00')
  WHEN pg_typeof(coalesce({column}, NULL)) = 'bytea'::regtype THEN E'\\x' || encode(concat({column})::bytea, 'hex')
  ELSE {column}::text COLLATE "C" END
