
    AND (SELECT glob('BOOL*', upper(type)) FROM pragma_table_xinfo({table}) WHERE hidden <> 1 {which})
