-- For each blocking rule, the first want row of each level and shape. A labelled null is a BLOB:
-- e... for an unknown of the input, r<level>... or s... from a blocking rule, and f... from any other.
CREATE TEMP TABLE dpm_shapes (generator, shape, first_row, PRIMARY KEY (generator, shape)) WITHOUT ROWID;

-- In one merge, each null is hooked to the least value it equals, and replaced by the root above it.
CREATE TEMP TABLE dpm_hooks (child PRIMARY KEY, parent) WITHOUT ROWID;
CREATE INDEX temp.dpm_hooks_by_parent ON dpm_hooks (parent);
CREATE TEMP TABLE dpm_roots (child PRIMARY KEY, root) WITHOUT ROWID;

-- Each byte in turn. SQLite 3.40 has no unhex().
CREATE TEMP VIEW dpm_bytes AS SELECT x'{bytes}' AS every;
