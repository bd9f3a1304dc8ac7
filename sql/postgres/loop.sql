DECLARE
  -- Each row records the tick at which it came. The delta of table n runs from since up to taken[n].
  tick bigint := 1; since bigint; taken bigint[] := ARRAY[{taken}];
  grown boolean[] := array_fill(true, ARRAY[{tables}]); sizes bigint[] := array_fill(8192, ARRAY[{tables}]);{variables}
BEGIN
  -- No planner can know the size of a delta, so joins go in the written order, by index. Their plans are
  -- renewed whenever a table has doubled.
  SET LOCAL plan_cache_mode = force_generic_plan; SET LOCAL join_collapse_limit = 1; SET LOCAL enable_material = off;
  SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off;
  SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off;
  LOOP
{round}
    CONTINUE WHEN true = ANY (grown);{at_fixpoint}
    EXIT;
  END LOOP;
  SET LOCAL plan_cache_mode = DEFAULT; SET LOCAL join_collapse_limit = DEFAULT; SET LOCAL enable_material = DEFAULT;
  SET LOCAL enable_hashjoin = DEFAULT; SET LOCAL enable_mergejoin = DEFAULT;
  SET LOCAL enable_seqscan = DEFAULT; SET LOCAL enable_bitmapscan = DEFAULT;
END;
