-- The best of each kind is found by value, and the best of those by its bytes.
SELECT DISTINCT ON ({groups}unit) {groups}v AS {result} FROM (
  SELECT DISTINCT ON ({groups}rank[1] + 0 * rank[2]) *, 0 AS unit FROM (
    SELECT *, {rank} AS rank, convert_to({text}, 'UTF8') AS bytes FROM (
{rows}
    ) AS terms OFFSET 0) AS ranked
  ORDER BY {groups}rank[1] + 0 * rank[2], rank[2]{order}, bytes{order}) AS best
ORDER BY {groups}unit, bytes{order}
