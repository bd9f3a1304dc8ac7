IF rounds_left = 0 THEN RAISE 'dpm2sql: %', {message}; END IF;
rounds_left := rounds_left - 1;
