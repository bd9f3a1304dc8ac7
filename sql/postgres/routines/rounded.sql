-- A number as a constant: as it is if an integer of 64 bits, and otherwise to 15 digits.
CASE WHEN x = trunc(x) AND x BETWEEN -9223372036854775808 AND 9223372036854775807 THEN trunc(x)::text
  WHEN abs(x) >= 1e900 OR abs(x) < 1e-900 THEN {out_of_range}
  ELSE trim_scale(round(x, 15 + scale(x) - length(ltrim(replace(abs(x)::text, '.', ''), '0'))))::text END
