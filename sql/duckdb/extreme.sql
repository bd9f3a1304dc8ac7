-- The best of each kind is found by value, and the best of those by its bytes.
SELECT {groups}{function}(v) AS {result} FROM (
  SELECT {groups}{function}({'rank': rank, 'v': v}).v AS v FROM (
    SELECT *, dpm_fn_rank(v) AS rank FROM (
{rows}
    )) GROUP BY {groups}rank.kind) {grouping}
