-- The value of a number. NULL for anything else.
CASE WHEN {is_number} THEN t::numeric END
