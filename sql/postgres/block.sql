IF grown[{slot}] THEN -- Take the new rows of {name}.
  since := taken[{slot}]; tick := tick + 1; taken[{slot}] := tick; grown[{slot}] := false;
  IF pg_relation_size('{table}') >= 2 * sizes[{slot}] THEN
    ANALYZE {table}; sizes[{slot}] := pg_relation_size('{table}'); END IF;{statements}
END IF;
