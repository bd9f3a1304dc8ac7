coalesce((
  SELECT CASE WHEN type <> 'table' OR NOT instr(sql, '/* {mark}') THEN 'foreign' WHEN NOT instr(sql, '/* {mark}{format} */') THEN 'newer'
    WHEN {columns} = (SELECT group_concat(c.name || ' ' || c.type, ', ') FROM pragma_table_xinfo({name}, 'main') AS c) THEN 'same'
    ELSE 'changed' END
  FROM main.sqlite_schema WHERE name = {name} COLLATE NOCASE AND type <> 'trigger'), 'absent')
