CREATE TEMP SEQUENCE dpm_rows;

-- For each blocking rule, the first want row of each level and shape.
CREATE TEMP TABLE dpm_shapes (generator int, shape text COLLATE "C", first_row bigint, PRIMARY KEY (generator, shape));

-- In one merge, each null is hooked to the least value it equals, and replaced by the root above it.
CREATE TEMP TABLE dpm_hooks (child text COLLATE "C" PRIMARY KEY, parent text COLLATE "C");
CREATE INDEX ON pg_temp.dpm_hooks (parent);
CREATE TEMP TABLE dpm_roots (child text COLLATE "C" PRIMARY KEY, root text COLLATE "C");

-- Counts the derived rows, and fails beyond the limit.
CREATE TEMP SEQUENCE dpm_budget MINVALUE 0 START 1 MAXVALUE {most};
