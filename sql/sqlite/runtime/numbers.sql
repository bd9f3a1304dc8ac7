-- SQLite has no functions of one's own. A view over json_each serves as one: a condition on its column args is handed
-- to json_each, whose hidden column json gives it back.
-- dpm_fn_parts(x) is [sign, digits, exponent], with no zero at either end of the digits. NULL unless x is a number.
CREATE TEMP VIEW dpm_fn_parts AS SELECT f.json AS args, (
  WITH given (v) AS (SELECT (f.json ->> 0) || '' LIMIT 1),
  unsigned AS (SELECT v, lower(substr(v, 1 + glob('[+-]*', v))) || 'e' AS u FROM given LIMIT 1),
  split AS (SELECT v, substr(u, 1, instr(u, 'e') - 1) AS m, substr(u, instr(u, 'e') + 1) AS e FROM unsigned LIMIT 1)
  SELECT json_array(glob('*[1-9]*', m) * iif(glob('-*', v), -1, 1), trim(replace(m, '.', ''), '0'),
    CAST(e AS INTEGER) + instr(m || '.', '.') - 1 - length(rtrim(replace(m, '.', ''), '0')))
  FROM split WHERE glob('*[0-9]*', m) AND NOT glob('*[^0-9.]*', m) AND NOT glob('*.*.*', m) AND length(v) <= 1000
    AND (e = '' OR length(e) - glob('[+-]*', e) BETWEEN 2 AND 4 AND ltrim(substr(e, 1 + glob('[+-]*', e)), '0123456789') = 'e')
) AS result FROM json_each AS f;

-- dpm_fn_number(parts, rule) is their value: as it is if an integer of 64 bits, and otherwise to 15 digits.
CREATE TEMP VIEW dpm_fn_number AS SELECT f.json AS args, (
  WITH given (sign, digits, places) AS (SELECT iif(f.json ->> '$[0][0]' < 0, '-', ''), trim(f.json ->> '$[0][1]', '0'),
    length(ltrim(f.json ->> '$[0][1]', '0')) + (f.json ->> '$[0][2]') LIMIT 1),
  cut AS (SELECT *, iif(length(digits) <= 15 OR length(digits) <= places AND (places, digits) <= (19, '922337203685477580' || (7 + length(sign))),
    NULL, (CAST(substr(digits, 1, 16) AS INTEGER) + 5) / 10) AS rounded FROM given LIMIT 1),
  kept AS (SELECT sign, coalesce(rtrim(rounded, '0'), digits) AS digits, places + (rounded IS 1000000000000000) AS places FROM cut LIMIT 1),
  spelt (t) AS (SELECT CASE WHEN digits = '' THEN '0'
    WHEN places NOT BETWEEN -899 AND 900 THEN json_extract('{}', 'dpm2sql: the rule at ' || (f.json ->> 1) || ' {out_of_range}')
    WHEN places <= 0 THEN sign || '0.' || substr(printf('%0*d', 1 - places, 0), 2) || digits
    WHEN places >= length(digits) THEN sign || substr(digits || printf('%0*d', places, 0), 1, places)
    ELSE sign || substr(digits, 1, places) || '.' || substr(digits, places + 1) END FROM kept LIMIT 1)
  SELECT iif(CAST(t AS INTEGER) || '' = t, CAST(t AS INTEGER), t) FROM spelt
) AS result FROM json_each AS f;

-- dpm_fn_total([parts, ...]) is the parts of their exact sum. It adds nine digits at a time, for either sign of the result.
CREATE TEMP VIEW dpm_fn_total AS SELECT f.json AS args, (
  WITH RECURSIVE limbs (sign, place, rest) AS (
    SELECT value ->> 0, ((value ->> 2) + 9000) / 9, (value ->> 1) || substr('00000000', 1, ((value ->> 2) + 9000) % 9)
    FROM json_each(f.json, '$[0]')
    UNION ALL SELECT sign, place + 1, substr(rest, 1, length(rest) - 9) FROM limbs WHERE length(rest) > 9),
  sums AS (SELECT place, sum(sign * CAST(substr(rest, -9) AS INTEGER)) AS limb FROM limbs GROUP BY place),
  carried (sign, limbs, lowest, place, highest, carry, digits) AS (
    SELECT column1, limbs, lowest, lowest - 1, highest, 0, '' FROM (
      SELECT json_group_object('p' || place, limb) AS limbs, min(place) AS lowest, max(place) + 3 AS highest FROM sums
    ) CROSS JOIN (VALUES (1), (-1))
    UNION ALL SELECT sign, limbs, lowest, place + 1, highest,
      carry / 1000000000 - (carry % 1000000000 < 0) + sign * coalesce(limbs ->> ('$.p' || (place + 1)), 0),
      printf('%09d', (carry % 1000000000 + 1000000000) % 1000000000) || digits FROM carried WHERE place < highest)
  SELECT json_array(sign, digits, 9 * (lowest - 1) - 9000) FROM carried WHERE place = highest AND carry = 0
) AS result FROM json_each AS f;

-- dpm_fn_long_division(digits, digits) is [quotient, remainder]. A long divisor is subtracted 18 digits at a time.
CREATE TEMP VIEW dpm_fn_long_division AS SELECT f.json AS args, CASE WHEN length(f.json ->> 1) <= 9 THEN (
  WITH RECURSIVE steps (divisor, quotient, remainder, rest) AS (
    SELECT CAST(f.json ->> 1 AS INTEGER), '', 0, substr('000000000', 1 + length(f.json ->> 0) % 9) || (f.json ->> 0)
    UNION ALL SELECT divisor, quotient || printf('%09d', (remainder || substr(rest, 1, 9)) / divisor),
      (remainder || substr(rest, 1, 9)) % divisor, substr(rest, 10) FROM steps WHERE rest <> '')
  SELECT json_array(quotient, remainder || '') FROM steps WHERE rest = ''
) ELSE (
  WITH RECURSIVE steps (divisor, quotient, digit, remainder, rest, done, borrow) AS (
    SELECT divisor, '', 0, printf('%0*d', length(divisor), 0), f.json ->> 0, 0, 0
    FROM (SELECT printf('%0*d', 18 - length(f.json ->> 1) % 18, 0) || (f.json ->> 1) AS divisor)
    UNION ALL SELECT divisor, quotient || digit, 0, substr(remainder, 2) || substr(rest, 1, 1), substr(rest, 2), 0, 0
    FROM steps WHERE done = 0 AND remainder < divisor AND rest <> ''
    UNION ALL SELECT divisor, quotient, digit + (done = 0),
      printf('%018d', (substr(remainder, -18) - substr(divisor, -18 - done, 18) - borrow + 1000000000000000000) % 1000000000000000000)
        || substr(remainder, 1, length(remainder) - 18),
      rest, (done + 18) % length(divisor), substr(remainder, -18) - substr(divisor, -18 - done, 18) < borrow
    FROM steps WHERE done > 0 OR remainder >= divisor)
  SELECT json_array(quotient || digit, remainder) FROM steps WHERE done = 0 AND remainder < divisor AND rest = ''
) END AS result FROM json_each AS f;

-- dpm_fn_quotient(parts, parts) is the parts of over 20 digits of the quotient, and a 1 if there are more.
CREATE TEMP VIEW dpm_fn_quotient AS SELECT f.json AS args, (
  WITH given (a, b, zeros) AS (SELECT f.json ->> '$[0][1]', f.json ->> '$[1][1]', length(f.json ->> '$[1][1]') + 21 LIMIT 1),
  divided (zeros, r) AS (SELECT zeros, {long_division(a || printf('%0*d', zeros, 0), b)} FROM given WHERE a NOT NULL AND b <> '' LIMIT 1)
  SELECT json_array((f.json ->> '$[0][0]') * (f.json ->> '$[1][0]'), (r ->> 0) || glob('*[1-9]*', r ->> 1),
    (f.json ->> '$[0][2]') - (f.json ->> '$[1][2]') - zeros - 1) FROM divided
) AS result FROM json_each AS f;

-- dpm_fn_add(a, b, sign of b, rule). Floating point is exact enough for short decimals.
CREATE TEMP VIEW dpm_fn_add AS SELECT f.json AS args, (
  WITH given (a, b, sign) AS (SELECT f.json ->> 0, f.json ->> 1, f.json ->> 2 LIMIT 1)
  SELECT CASE WHEN {is_short(a)} AND {is_short(b)} THEN (
    SELECT {millionths(x)} FROM (SELECT CAST(round(a * 1e6) + sign * round(b * 1e6) AS INTEGER) AS x LIMIT 1)
  ) ELSE (
    SELECT {number(json({total(json_array(json(x), json_replace(y, '$[0]', sign * (y ->> 0))))}), f.json ->> 3)}
    FROM (SELECT {parts(a)} AS x, {parts(b)} AS y LIMIT 1) WHERE x || y NOT NULL
  ) END FROM given
) AS result FROM json_each AS f;

-- dpm_fn_multiply(a, b, rule)
CREATE TEMP VIEW dpm_fn_multiply AS SELECT f.json AS args, (
  WITH given (a, b) AS (SELECT f.json ->> 0, f.json ->> 1 LIMIT 1)
  SELECT CASE WHEN {is_short(a)} AND {is_short(b)}
    AND abs(1.0 * a * b) < 1e8 AND length(a || b) - instr(a || '.', '.') - instr(b || '.', '.') + (typeof(a) = 'integer') + (typeof(b) = 'integer') <= 6 THEN (
    SELECT {millionths(x)} FROM (SELECT CAST(round(1e6 * a * b) AS INTEGER) AS x LIMIT 1)
  ) ELSE (
    WITH RECURSIVE pairs (sign, x, y, exponent, i, j) AS (
      SELECT (x ->> 0) * (y ->> 0), x ->> 1, y ->> 1, (x ->> 2) + (y ->> 2), 0, 0
      FROM (SELECT {parts(a)} AS x, {parts(b)} AS y LIMIT 1) WHERE x || y NOT NULL
      UNION ALL SELECT sign, x, y, exponent, i + 9, 0 FROM pairs WHERE j = 0 AND i + 9 < length(x)
      UNION ALL SELECT sign, x, y, exponent, i, j + 9 FROM pairs WHERE j + 9 < length(y))
    SELECT {number(json(iif(n = 1, products -> 0, {total(json(products))})), f.json ->> 2)}
    FROM (SELECT count(*) AS n, json_group_array(json_array(sign, (substr(x, -9 - i, 9) * substr(y, -9 - j, 9)) || '', exponent + i + j)) AS products FROM pairs)
    WHERE n > 0
  ) END FROM given
) AS result FROM json_each AS f;

-- dpm_fn_divide(a, b, rule)
CREATE TEMP VIEW dpm_fn_divide AS SELECT f.json AS args,
  {number(json({quotient(json({parts(f.json ->> 0)}), json({parts(f.json ->> 1)}))}), f.json ->> 2)} AS result FROM json_each AS f;

-- dpm_fn_mod(a, b, rule)
CREATE TEMP VIEW dpm_fn_mod AS SELECT f.json AS args, (
  WITH given (x, y) AS (SELECT {parts(f.json ->> 0)}, {parts(f.json ->> 1)} LIMIT 1),
  aligned AS (SELECT x ->> 0 AS sign, min(x ->> 2, y ->> 2) - 1 AS exponent, (x ->> 1) || printf('%0*d', 1 + max(0, (x ->> 2) - (y ->> 2)), 0) AS a,
    (y ->> 1) || printf('%0*d', 1 + max(0, (y ->> 2) - (x ->> 2)), 0) AS b FROM given WHERE x NOT NULL AND y ->> 0 <> 0 LIMIT 1)
  SELECT {number(json_array(sign, {long_division(a, b)} ->> 1, exponent), f.json ->> 2)} FROM aligned
) AS result FROM json_each AS f;

-- dpm_fn_round_to(x, places, direction, rule): up for 1, down for -1, and for 0 to the nearest, with halves away from zero.
CREATE TEMP VIEW dpm_fn_round_to AS SELECT f.json AS args, (
  WITH given (x, places, direction) AS (SELECT {parts(f.json ->> 0)}, max(-3000, min(3000, f.json ->> 1)), f.json ->> 2 LIMIT 1),
  cut AS (SELECT *, x ->> 0 AS sign, x ->> 1 AS digits, length(x ->> 1) + (x ->> 2) + places AS kept FROM given WHERE x NOT NULL LIMIT 1),
  decided AS (SELECT *, iif(direction = 0, kept >= 0 AND substr(digits, kept + 1, 1) >= '5', direction = sign) AS grows FROM cut LIMIT 1)
  SELECT {number(json(CASE WHEN kept >= length(digits) THEN x
    WHEN kept <= 18 THEN json_array(sign, (substr(digits, 1, max(kept, 0)) + grows) || '', -places)
    ELSE {total(json_array(json_array(sign, substr(digits, 1, kept), -places), json_array(sign, grows || '', -places)))} END), f.json ->> 3)}
  FROM decided
) AS result FROM json_each AS f;

-- dpm_fn_sum([number, ...], divisor, rule). Short decimals are added as millionths.
CREATE TEMP VIEW dpm_fn_sum AS SELECT f.json AS args, (
  WITH terms AS (SELECT atom, iif({is_short(atom)}, CAST(round(atom * 1e6) AS INTEGER), NULL) AS x FROM json_each(f.json, '$[0]') LIMIT -1),
  sums AS (SELECT coalesce(sum(x / 1000000000), 0) AS high, coalesce(sum(x % 1000000000), 0) AS low,
    json_group_array(json({parts(atom)})) FILTER (WHERE x IS NULL) AS others FROM terms)
  SELECT CASE WHEN others = '[]' AND f.json ->> 1 = 1 AND abs(high * 1e9) + abs(low) < 1e15 THEN (
    SELECT {millionths(x)} FROM (SELECT high * 1000000000 + low AS x)
  ) ELSE (
    SELECT {number(json(iif(f.json ->> 1 = 1, exact, {quotient(json(exact), json_array(1, (f.json ->> 1) || '', 0))})), f.json ->> 2)}
    FROM (SELECT {total(json_insert(others, '$[#]', json_array(sign(high), abs(high) || '', 3), '$[#]', json_array(sign(low), abs(low) || '', -6)))} AS exact LIMIT 1)
  ) END FROM sums
) AS result FROM json_each AS f;
