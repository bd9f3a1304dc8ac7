SELECT {groups}@rounded({value}, {complaint}) AS {result}
FROM (
  -- The list has an entry for each power of ten that a piece can have, and so a few hundred at most.
  SELECT {groups}@of(false, CAST(sum(n) AS STRING), 0) AS n,
    aggregate(collect_list(@of(amount < 0, CAST(abs(amount) AS STRING), power)), @of(false, '', 0), (total, piece) -> @add(total, piece)) AS total
  FROM (
    SELECT {groups}power, sum(amount) AS amount, sum(n) AS n FROM (
{rows}
    ) CROSS JOIN LATERAL inline(@pieces(v))
    GROUP BY {groups}power)
  {grouping})
