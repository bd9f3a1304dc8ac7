-- No planner can know the size of a delta, so a loop joins in the written order, by index.
SET LOCAL plan_cache_mode = force_generic_plan;
SET LOCAL join_collapse_limit = 1;
SET LOCAL enable_hashjoin = off;
SET LOCAL enable_mergejoin = off;
SET LOCAL enable_seqscan = off;
SET LOCAL enable_bitmapscan = off;
SET LOCAL enable_material = off;
