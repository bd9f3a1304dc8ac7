SELECT {groups}@rounded({value}, {complaint}) AS {result}
FROM (
  -- The list has an entry for each power of ten that a piece can have, and so a few hundred at most.
  SELECT {groups}@of(false, CAST(sum(n) AS STRING), 0) AS n,
    aggregate(collect_list(@of(amount < 0, CAST(abs(amount) AS STRING), power)), @of(false, '', 0), (total, piece) -> @add(total, piece)) AS total
  FROM (
    SELECT {groups}piece.power, sum(piece.amount) AS amount, sum(piece.n) AS n
    FROM (
      -- Short numbers are added as integers, for each place of their point. The others are only counted so far.
      SELECT {groups}lengthy, if(lengthy IS NULL AND contains(v, '.'), instr(v, '.') - length(v), 0) AS power,
        sum(CAST(if(lengthy IS NULL, replace(v, '.', ''), '0') AS DECIMAL(18, 0))) AS amount, count(*) AS n
      FROM (
        SELECT *, CASE WHEN length(v) > 18 OR contains(v, 'e') OR contains(v, 'E') THEN v END AS lengthy FROM (
{rows}
        ))
      GROUP BY ALL) AS summed
    CROSS JOIN LATERAL inline(if(lengthy IS NULL, array(named_struct('power', power, 'amount', amount, 'n', n)), @pieces(lengthy, n))) AS piece
    GROUP BY {groups}piece.power)
  {grouping})
