INSERT INTO pg_temp.dpm_hooks (child, parent)
SELECT DISTINCT ON (child) child, parent
FROM {equal}, LATERAL (VALUES (c1, c2), (c2, c1)) AS pair (child, parent)
WHERE ascii(child) = 1 AND (ascii(parent) <> 1 OR parent < child)
ORDER BY child, ascii(parent) = 1, parent
