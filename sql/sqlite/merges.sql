-- In one merge, each null is hooked to the least value it equals, and replaced by the root above it.
CREATE TEMP TABLE dpm_hooks (child PRIMARY KEY, parent) WITHOUT ROWID;
CREATE INDEX temp.dpm_hooks_by_parent ON dpm_hooks (parent);
CREATE TEMP TABLE dpm_roots (child PRIMARY KEY, root) WITHOUT ROWID;
