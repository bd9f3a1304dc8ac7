coalesce((
  SELECT CASE WHEN type <> 'table' OR NOT instr(sql, '/* {mark}') THEN 'foreign' WHEN NOT instr(sql, '/* {mark}{format},') THEN 'newer'
    WHEN NOT instr(lower(sql), lower(', as {owner} */')) THEN 'foreign'
    WHEN EXISTS (SELECT 1 FROM pragma_table_list AS t, pragma_foreign_key_list(t.name, 'main') AS k WHERE t.schema = 'main' AND t.type = 'table'
      AND k."table" = {name} COLLATE NOCASE AND k.on_delete NOT IN ('NO ACTION', 'RESTRICT')) THEN 'cascading'
    WHEN {columns} = (SELECT group_concat(c.name || ' ' || c.type, ', ') FROM pragma_table_xinfo({name}, 'main') AS c) THEN 'same'
    ELSE 'changed' END
  FROM main.sqlite_schema WHERE name = {name} COLLATE NOCASE AND type <> 'trigger'), 'absent')
