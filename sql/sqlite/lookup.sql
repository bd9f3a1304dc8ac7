{column} IN (
  SELECT CASE form.column1 WHEN 1 THEN wanted.v WHEN 2 THEN wanted.bytes WHEN 3 THEN CAST(wanted.bytes AS BLOB)
    ELSE CASE WHEN wanted.v IN ('true', 'false') THEN wanted.v = 'true' ELSE nullif(wanted.v + 0.0, 0) END END
  FROM (
    SELECT v, {bytes} AS bytes
    FROM (
{keys}
    ) AS keys
  ) AS wanted, (VALUES (1), (2), (3), (4)) AS form)
