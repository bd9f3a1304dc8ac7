-- For each blocking rule, the first want row of each shape since the last resumption.
CREATE TEMP TABLE dpm_shapes (generator, shape, first_row, PRIMARY KEY (generator, shape)) WITHOUT ROWID;
