-- In one merge, each null is hooked to the least value it equals, and replaced by the root above it.
CREATE TEMP TABLE dpm_hooks (child text COLLATE "C" PRIMARY KEY, parent text COLLATE "C");
CREATE INDEX ON pg_temp.dpm_hooks (parent);
CREATE TEMP TABLE dpm_roots (child text COLLATE "C" PRIMARY KEY, root text COLLATE "C");
