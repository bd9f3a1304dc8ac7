-- A kind and a value, by which numbers, ISO times and ISO dates sort among their kind. The value of any other is NULL.
CASE WHEN {is_number} THEN ARRAY[1, t::numeric]
  WHEN substr(t, 3, 1) = ':' THEN ARRAY[2, {time}]
  WHEN substr(t, 5, 1) = '-' THEN ARRAY[3, {instant}] END
