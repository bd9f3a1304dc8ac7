(SELECT substr(t, least(greatest(a, 1), 1e9)::int, least(greatest(n + least(a, 1) - 1, 0), 1e9)::int)
  FROM (SELECT {text}, {from}, {count} OFFSET 0) AS cut (t, a, n) WHERE n >= 0 AND a IS NOT NULL)
