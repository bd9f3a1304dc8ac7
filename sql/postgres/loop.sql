DECLARE
  -- Each row records the tick at which it came. The delta of table n runs from since up to taken[n].
  tick bigint := 1;
  since bigint;
  taken bigint[] := ARRAY[{taken}];
  grown boolean[] := array_fill(true, ARRAY[{tables}]);
  sizes bigint[] := array_fill(8192, ARRAY[{tables}]);
  resumptions_left int := {resumptions};{variables}
BEGIN
  LOOP
{round}

    CONTINUE WHEN true = ANY (grown);{at_fixpoint}
    EXIT WHEN NOT true = ANY (grown);
  END LOOP;
END
