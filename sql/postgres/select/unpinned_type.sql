SELECT concat({predicate}, ' has a column of the type ', type, ', whose text this session''s settings would change') FROM (VALUES
  {types}) AS types (type)
WHERE type::text ~ (SELECT types FROM dpm_unpinned)
