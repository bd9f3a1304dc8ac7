SELECT v_tick >= {from} AND v_tick IN ({from}, v_stride) AND (
  SELECT sum(double(ins) * outs) FROM (
    SELECT sum(ins) AS ins, sum(1 - ins) AS outs FROM {strides}, LATERAL stack(2, c1, 0, c2, 1) AS ends (node, ins) GROUP BY node)
) <= {most} * (SELECT count(*) FROM {steps})
