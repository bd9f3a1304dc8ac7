INSERT INTO pg_temp.dpm_hooks (child, parent)
SELECT DISTINCT ON (child) child, parent
FROM {equal}, LATERAL (VALUES (c1, c2), (c2, c1)) AS pair (child, parent)
WHERE pg_temp.dpm_is_null(child) AND (pg_temp.dpm_is_constant(parent) OR parent < child)
ORDER BY child, pg_temp.dpm_is_null(parent), parent
