CREATE TEMP TABLE {loop} AS
{seed};
-- Goes on from those rows up to a level, and stops once it holds more than it has room for.
CREATE TEMP MACRO {loop}_chase(highest, summary, room) AS TABLE
{query};
CREATE OR REPLACE TEMP TABLE {loop} AS FROM {loop}_chase({least}, false, {unlimited});
SET VARIABLE dpm_most = (SELECT greatest({growth} * count(*), {rows}) FROM {loop} WHERE t >= 0);

-- The watched rows of the last model. A relation without columns has at most one, which is undecided from the start.
CREATE TEMP TABLE {loop}_upper AS
{booleans};
CREATE TEMP VIEW {loop}_between AS
{between};
CREATE TEMP VIEW {loop}_watches AS
SELECT watch, w.depth, reach, clock.depth AS resumptions, CASE WHEN reach = 'sufficient' AND w.depth <= clock.depth THEN 0
  WHEN is_boolean OR EXISTS (FROM {loop}_upper WHERE t = {clock}) THEN coalesce(counted.n, 0) END AS undecided
FROM (VALUES {watches}) AS w (watch, depth, reach, is_boolean)
CROSS JOIN (SELECT depth FROM {loop} WHERE t = {clock}) AS clock
LEFT JOIN (SELECT c1, count(*) AS n FROM {loop}_between GROUP BY c1) AS counted ON counted.c1 = watch;

-- A summary or a resumption that runs out of room changes nothing.
CREATE TEMP MACRO {loop}_model(highest, room) AS TABLE
WITH tried AS MATERIALIZED (FROM {loop}_chase(highest, true, room)),
verdict AS (SELECT held <= room AND NOT {clash} AS holds FROM tried WHERE t = {clock})
SELECT tried.* FROM tried, verdict WHERE holds AND t IN ({clock}, {tags})
UNION ALL SELECT kept.* FROM {loop}_upper AS kept, verdict WHERE NOT holds;
CREATE TEMP MACRO {loop}_deeper(highest, room) AS TABLE
WITH tried AS MATERIALIZED (FROM {loop}_chase(highest, false, room)),
verdict AS (SELECT held <= room AS holds FROM tried WHERE t = {clock})
SELECT tried.* FROM tried, verdict WHERE holds
UNION ALL SELECT kept.* FROM {loop} AS kept, verdict WHERE NOT holds;

-- These give the next query as text, so that one which is not needed is not even planned.
CREATE TEMP MACRO {loop}_summarise(now) AS (
  SELECT CASE WHEN count(*) = 0 THEN 'FROM {loop}_upper' ELSE 'FROM {loop}_model(' || now || ', '
    || (SELECT count(*) + greatest({summary_growth} * count(*), {rows}) FROM {loop} WHERE t >= 0) || ')' END
  FROM {loop}_watches WHERE resumptions = now AND coalesce(undecided, 1) > 0);
CREATE TEMP MACRO {loop}_resume(now, later) AS (
  SELECT CASE WHEN count(*) = 0 THEN 'FROM {loop}' ELSE 'FROM {loop}_deeper(' || later || ', '
    || CASE WHEN bool_and(reach = 'limited') THEN getvariable('dpm_most') ELSE {unlimited} END || ')' END
  FROM {loop}_watches WHERE resumptions = now AND coalesce(undecided, 1) > 0 AND now < depth);
