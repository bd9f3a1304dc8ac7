INSERT INTO dpm_hooks (child, parent)
SELECT max(c1, c2), min(min(c1, c2))
FROM {equal}
WHERE max(c1, c2) >= x''
GROUP BY 1
