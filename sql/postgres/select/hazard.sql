SELECT {predicate} || ' has a column of the type ' || type || CASE WHEN plain IS NULL
  THEN ', whose text this session''s settings would change' ELSE ' now; compile this again' END
FROM (VALUES
  {columns}) AS types (type, plain)
WHERE coalesce(type !~ ('^(' || plain || ')$'), type ~ {unpinned})
