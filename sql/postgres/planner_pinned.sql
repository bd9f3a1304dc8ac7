-- A loop keeps its first plans while the tables grow, so it joins in the written order, by index.
SET LOCAL plan_cache_mode = force_generic_plan;
SET LOCAL join_collapse_limit = 1;
SET LOCAL enable_hashjoin = off;
SET LOCAL enable_mergejoin = off;
SET LOCAL enable_seqscan = off;
SET LOCAL enable_bitmapscan = off;
SET LOCAL enable_material = off;
