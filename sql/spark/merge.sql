-- Hook each null to the least value that it equals, constants first.
INSERT INTO {table}
SELECT child, min(struct(ascii(parent) = 1, parent)).parent{padding}, 'roots__', v_tick
FROM {table}, LATERAL stack(2, c1, c2, c2, c1) AS pair (child, parent)
WHERE t = '{equal}' AND array_contains({live}, came) AND ascii(child) = 1 AND (ascii(parent) <> 1 OR parent < child)
GROUP BY child;
-- Follow the hooks to their roots, twice as far each time.
WHILE EXISTS (SELECT 1 FROM {roots} AS hook JOIN {roots} AS above ON above.c1 = hook.c2) DO
  INSERT INTO {table}
  SELECT hook.c1, coalesce(above.c2, hook.c2){padding}, 'roots__', v_tick + 2
  FROM {roots} AS hook LEFT JOIN {roots} AS above ON above.c1 = hook.c2;
  SET v_tick = v_tick + 2;
END WHILE;
-- No row can be deleted, so all are copied with their roots. Those that change are new, unless another has their key.
INSERT INTO {table}
SELECT {kept}, t, if(kept.has_changed, v_tick + 5, v_tick + 1) FROM (
  SELECT t, min(struct(has_changed, {columns})) AS kept FROM (
    SELECT t, coalesce({found}) IS NOT NULL AS has_changed, {replaced}
    FROM {table} AS own
    {joins}
    WHERE t <> 'roots__' AND array_contains({live}, came))
  WHERE t <> '{equal}' OR c1 <> c2
  GROUP BY t, {keys});
SET (v_tick, {live}) = (SELECT v_tick + 6, array(v_tick + 1, v_tick + 5, v_tick + 6));
