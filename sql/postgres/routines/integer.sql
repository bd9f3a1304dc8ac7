-- The value of an integer of up to 18 digits. NULL for anything else.
CASE WHEN t ~ '^(0|-?[1-9][0-9]{0,17})$' THEN t::bigint END
