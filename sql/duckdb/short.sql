CASE WHEN regexp_full_match({v}, '-?[0-9]{1,15}([.][0-9]{1,9})?') THEN try_cast({v} AS DECIMAL(38, 9)) END
