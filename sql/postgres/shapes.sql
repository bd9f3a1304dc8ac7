-- For each blocking rule, the first want row of each shape since the last resumption.
CREATE TEMP TABLE dpm_shapes (generator int, shape text COLLATE "C", first_row bigint, PRIMARY KEY (generator, shape));
