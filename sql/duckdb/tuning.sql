SET autoinstall_known_extensions = false; SET default_collation = ''; SET default_order = 'ASC'; SET preserve_insertion_order = false;
-- A macro of the user's would take the place of a function that this script calls.
SET VARIABLE dpm_next = (
  SELECT error('dpm2sql: the macro ' || function_name || ' hides the function of that name: rename it, or move it to another schema')
  FROM system.duckdb_functions() WHERE NOT internal AND in_search_path(database_name, schema_name) AND lower(function_name) IN (
    FROM unnest(system.string_split('abs array_to_string bool_and bool_or chr concat contains count error first generate_subscripts greatest '
      || 'hex invoke last least left len length list list_append list_contains list_filter list_position list_reduce list_resize '
      || 'list_sum list_transform lower lpad ltrim max min nextval nullif query range regexp_extract regexp_full_match regexp_matches '
      || 'repeat replace right rtrim sha256 sign split_part starts_with string_agg string_split strlen struct_pack struct_update '
      || 'substr sum to_json translate trim typeof', ' '))) LIMIT 1);
