SELECT concat({predicate}, ' has a column of the type ', type, ' now; compile this again') FROM (VALUES
  {types}) AS types (type)
WHERE type <> ALL ('{int2, int4, int8, text, varchar, bpchar, uuid, bool}'::regtype[])
