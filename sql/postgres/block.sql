IF grown[{slot}] THEN
  since := taken[{slot}]; tick := tick + 1; taken[{slot}] := tick; grown[{slot}] := false;{statements}
END IF;
