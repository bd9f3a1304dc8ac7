-- For each blocking rule, the first want row of each level and shape. A labelled null is a BLOB:
-- e... for an unknown of the input, r<level>... or s... from a blocking rule, and f... from any other.
CREATE TEMP TABLE dpm_shapes (generator, shape, first_row, PRIMARY KEY (generator, shape)) WITHOUT ROWID;

-- The stage of a loop with bounds, the rows that it may add and that it held at its mark, and the most that it may hold.
CREATE TEMP TABLE dpm_bounds AS SELECT '' AS stage, 0 AS room, 0 AS held, 0 AS most;

-- How deep each watched relation may be chased and has been, and how many of its rows are undecided, if that is known.
CREATE TEMP TABLE dpm_watches (watch PRIMARY KEY, depth, reach, resumptions DEFAULT 0, undecided);

-- In one merge, each null is hooked to the least value it equals, and replaced by the root above it.
CREATE TEMP TABLE dpm_hooks (child PRIMARY KEY, parent) WITHOUT ROWID;
CREATE INDEX temp.dpm_hooks_by_parent ON dpm_hooks (parent);
CREATE TEMP TABLE dpm_roots (child PRIMARY KEY, root) WITHOUT ROWID;

-- Each byte in turn. SQLite 3.40 has no unhex().
CREATE TEMP VIEW dpm_bytes AS SELECT x'{bytes}' AS every;
