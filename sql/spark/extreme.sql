-- The best of each kind is found by value, and the best of those by its bytes.
SELECT {groups}{function}(v) AS {result} FROM (
  SELECT {groups}{function}(struct(rank, v)).v AS v FROM (
    SELECT *, @rank(v) AS rank FROM (
{rows}
    )) GROUP BY {groups}rank.kind) {grouping}
