-- The date of an ISO date, which may have a time. NULL for anything else.
CASE WHEN {instant} IS NOT NULL
  THEN left(t, 10)::date END
