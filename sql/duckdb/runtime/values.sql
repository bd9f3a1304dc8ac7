-- A labelled null is the last character of Unicode and a name: e... for an unknown of the input, r<level>... or s... from
-- a blocking rule, and f... from any other. So nulls sort after all constants.
CREATE TEMP MACRO dpm_null(name) AS chr(1114111) || name;

CREATE TEMP MACRO dpm_is_constant(v) AS v < dpm_null('a');

CREATE TEMP MACRO dpm_is_null(v) AS v >= dpm_null('a');

-- No rule invented it.
CREATE TEMP MACRO dpm_is_given(v) AS v < dpm_null('f');

-- A blocking rule invented it.
CREATE TEMP MACRO dpm_is_blocking(v) AS v >= dpm_null('r');

-- A text that starts with that character gets chr(1) after it.
CREATE TEMP MACRO dpm_constant(t) AS CASE WHEN starts_with(t, chr(1114111)) THEN dpm_null(chr(1) || substr(t, 2)) ELSE t END;

CREATE TEMP MACRO dpm_text(v) AS CASE WHEN starts_with(v, chr(1114111)) THEN dpm_null(substr(v, 3)) ELSE v END;

CREATE TEMP MACRO dpm_fail(message) AS error('dpm2sql: ' || message);

CREATE TEMP SEQUENCE dpm_rows;

-- For each blocking rule outside a loop, the first want row of each level and shape.
CREATE TEMP TABLE dpm_shapes (generator INTEGER, shape VARCHAR, first_row BIGINT, PRIMARY KEY (generator, shape));

-- How deep each watched relation may be chased and has been, and how many of its rows are undecided, if that is known.
CREATE TEMP TABLE dpm_watches (watch VARCHAR, depth INTEGER, reach VARCHAR, resumptions INTEGER, undecided BIGINT);
