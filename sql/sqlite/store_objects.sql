SELECT substr(tbl_name, length({store}) + 2), type, iif(instr(sql, {mark}), 'yes', 'no'), name, ''
FROM main.sqlite_schema
WHERE substr(tbl_name, 1, length({store}) + 1) = {store} || '_' COLLATE NOCASE
