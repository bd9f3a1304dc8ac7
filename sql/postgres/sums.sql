SELECT {parts}
FROM {table} {groups}
