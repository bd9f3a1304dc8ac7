BEGIN
  -- The stage is `chase`, `summary`, then `ready` to resume, or `done`. Taking rows back goes back to the stamps that were kept.
  DECLARE v_stage STRING DEFAULT 'chase';
  DECLARE v_kept ARRAY<INT>;
  DECLARE v_room, v_held, v_most BIGINT;
{variables}
  chase: LOOP
{rounds}
    IF {size} > v_room THEN
      SET (v_tick, {live}, v_stage, v_room) = (
        SELECT v_tick + 2, v_kept || array(v_tick + 1, v_tick + 2), if(v_stage = 'summary', 'ready', 'done'), NULL);{merge}
    ELSEIF v_stage = 'summary' THEN
      -- The summary is a model{unless_clash}, so only the rows that it has can be missing.
      SET ({model}, v_room) = (SELECT {verdict}, -1);
    ELSE
      SET {undecided} = {counts};
      IF v_stage = 'chase' AND ({open}) THEN
        SET v_held = {size};
        SET (v_stage, v_room, v_most) = (
          SELECT 'summary', v_held + greatest({summary_growth} * v_held, {rows}), coalesce(v_most, greatest({growth} * v_held, {rows})));
      ELSEIF v_stage = 'ready' AND ({wanted}) THEN
        SET (v_stage, v_room, v_resumed) = (SELECT 'chase', if({must}, NULL, v_most), v_resumed + 1);
      ELSE
        LEAVE chase;
      END IF;
      SET v_kept = filter({live}, stamp -> stamp < v_tick - 1);
{resume}
    END IF;
  END LOOP chase;
END;
