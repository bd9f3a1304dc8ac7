-- A text as a constant. With a rule to blame, its length is limited.
CASE WHEN rule IS NOT NULL AND length(t) > 10000000 THEN {too_long} ELSE t END
