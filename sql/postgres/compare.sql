CASE WHEN {left_is_number}
    AND {right_is_number}
  THEN sign({left}::numeric - {right}::numeric)
  ELSE coalesce(CASE WHEN substr({left}, 3, 1) = ':' OR substr({left}, 5, 1) = '-' AND length({left} || {right}) > 20
    THEN sign({instants}) END,
    byteacmp(convert_to({left}, 'UTF8'), convert_to({right}, 'UTF8'))) END
