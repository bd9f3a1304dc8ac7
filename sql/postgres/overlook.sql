SELECT set_config('search_path', coalesce(string_agg(quote_ident(name), ', '), ''), true)
FROM unnest(current_schemas(false)) AS name WHERE name <> {store}
