(SELECT CASE WHEN count(seconds) = 2 THEN sum(side * seconds) END FROM (
  SELECT side, {instant} AS seconds
  FROM (SELECT side, CASE WHEN substr(x, 3, 1) = ':' AND substr(y, 3, 1) = ':' THEN '2000-01-01 ' ELSE '' END || v AS t
    FROM (VALUES (1, x), (-1, y)) AS sides (side, v)) AS dated) AS instants)
