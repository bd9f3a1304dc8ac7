(SELECT {difference} {operator} 0
FROM (SELECT substr({left}, 2) COLLATE "C", substr({right}, 2) COLLATE "C"
  WHERE left({left}, 1) = '=' AND left({right}, 1) = '=' OFFSET 0) AS pair (x, y))
