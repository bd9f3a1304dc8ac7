SELECT count(*) AS n, {parts} FROM {view}
WHERE {is_plain}
{groups}
