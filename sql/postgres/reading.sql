-- No setting may change the rows that are read, or the text of a value.
SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; SET LOCAL bytea_output = hex;
SET LOCAL extra_float_digits = 1; SET LOCAL array_nulls = on; SET LOCAL xmlbinary = base64;
SET LOCAL quote_all_identifiers = off; SET LOCAL transform_null_equals = off; SET LOCAL gin_fuzzy_search_limit = 0;
IF scale(0::money::numeric) = 2 THEN SET LOCAL lc_monetary = 'C'; END IF;
