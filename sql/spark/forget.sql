FOR source AS SELECT explode({views}) AS name DO
  DROP VIEW IDENTIFIER('dpm2sql_' || v_run || '_' || source.name);
END FOR;
