CREATE TEMP SEQUENCE dpm_rows;

-- For each blocking rule, the first want row of each level and shape.
CREATE TEMP TABLE dpm_shapes (generator int, shape text COLLATE "C", first_row bigint, PRIMARY KEY (generator, shape));

-- The stage of a loop with bounds, the rows that it may add and that it held at its mark, and the most that it may hold.
CREATE TEMP TABLE dpm_bounds AS SELECT '' AS stage, 0::bigint AS room, 0::bigint AS held, 0::bigint AS most;

-- How deep each watched relation may be chased and has been, and how many of its rows are undecided, if that is known.
CREATE TEMP TABLE dpm_watches (watch text COLLATE "C", depth int, reach text, resumptions int DEFAULT 0, undecided bigint);

-- In one merge, each null is hooked to the least value it equals, and replaced by the root above it.
CREATE TEMP TABLE dpm_hooks (child text COLLATE "C" PRIMARY KEY, parent text COLLATE "C");
CREATE INDEX ON pg_temp.dpm_hooks (parent);
CREATE TEMP TABLE dpm_roots (child text COLLATE "C" PRIMARY KEY, root text COLLATE "C");

-- Counts the derived rows, and fails beyond the limit.
CREATE TEMP SEQUENCE dpm_budget MINVALUE 0 START 1 MAXVALUE {most};
