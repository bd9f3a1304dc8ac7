-- A macro repeats its argument wherever it uses it. `invoke` is there to work a value out once.
CREATE TEMP MACRO dpm_fn_is_number(t) AS
  strlen(t) <= 1000 AND regexp_full_match(t, '[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]{1,3})?');

CREATE TEMP MACRO dpm_fn_is_short(t) AS regexp_full_match(t, '-?[0-9]{1,18}');

-- The value of an integer of up to 18 digits. NULL for anything else.
CREATE TEMP MACRO dpm_fn_integer(t) AS CASE WHEN regexp_full_match(t, '0|-?[1-9][0-9]{0,17}') THEN try_cast(t AS BIGINT) END;

-- A number is a sign, digits without leading zeros, and a power of ten. If its digits are NULL, there is none.
CREATE TEMP MACRO dpm_fn_of(minus, digits, power) AS {'minus': minus, 'digits': ltrim(digits, '-0'), 'power': (power)::BIGINT};

CREATE TEMP MACRO dpm_fn_number(t) AS invoke(lambda read:
    dpm_fn_of(read.sign = '-', read.whole || read.part, coalesce(try_cast(read.power AS INTEGER), 0) - strlen(read.part)),
  regexp_extract(CASE WHEN dpm_fn_is_number(t) THEN t END, '^([+-]?)([0-9]*)[.]?([0-9]*)[eE]?(.*)', ['sign', 'whole', 'part', 'power']));

CREATE TEMP MACRO dpm_fn_zeros(n) AS repeat('0', greatest(n, 0));

-- Without trailing zeros or an exponent.
CREATE TEMP MACRO dpm_fn_spelt(n) AS invoke(lambda said: CASE WHEN said.digits = '' THEN '0' ELSE if(said.minus, '-', '') || CASE
    WHEN said.power >= 0 THEN said.digits || dpm_fn_zeros(said.power)
    ELSE invoke(lambda padded: rtrim(rtrim(left(padded, said.power) || '.' || right(padded, -said.power), '0'), '.'),
      dpm_fn_zeros(1 - said.power - strlen(said.digits)) || said.digits) END END, n);

-- The sum of two integers, as text.
CREATE TEMP MACRO dpm_fn_sum(a, b) AS invoke(lambda one, other: CASE WHEN strlen(one) < 38 AND strlen(other) < 38
  THEN (one::HUGEINT + other::HUGEINT)::VARCHAR ELSE (one::BIGNUM + other::BIGNUM)::VARCHAR END, a, b);

-- The number as a multiple of a power of ten that is no higher than its own.
CREATE TEMP MACRO dpm_fn_scaled(n, unit) AS if(n.minus, '-0', '0') || n.digits || dpm_fn_zeros(n.power - unit);

CREATE TEMP MACRO dpm_fn_add(a, b) AS invoke(lambda x, y: invoke(lambda total: dpm_fn_of(starts_with(total, '-'), total, least(x.power, y.power)),
  dpm_fn_sum(dpm_fn_scaled(x, least(x.power, y.power)), dpm_fn_scaled(y, least(x.power, y.power)))), a, b);

CREATE TEMP MACRO dpm_fn_negated(n) AS invoke(lambda turned: struct_update(turned, minus := NOT turned.minus), n);

-- To a multiple of a power of ten, by the way 'round', 'floor' or 'ceil'.
CREATE TEMP MACRO dpm_fn_cut(n, unit, way) AS invoke(lambda whole, lost: CASE WHEN lost <= 0 THEN whole ELSE dpm_fn_of(whole.minus,
    dpm_fn_sum('0' || left(whole.digits, -lost), if(CASE WHEN way = 'round'
      THEN lost <= strlen(whole.digits) AND right(whole.digits, lost) >= '5'
      ELSE whole.minus = (way = 'floor') AND rtrim(right(whole.digits, lost), '0') <> '' END, '1', '0')),
    whole.power + lost) END, n, unit - n.power);

-- A number as a constant: as it is if an integer of 64 bits, and otherwise to 15 digits.
CREATE TEMP MACRO dpm_fn_rounded(n, rule) AS invoke(lambda exact: invoke(lambda size: dpm_fn_spelt(CASE
    WHEN exact.digits IS NULL OR exact.digits = '' THEN exact
    WHEN size > 900 OR size <= -900 THEN dpm_fail('the rule at ' || rule || ' {out_of_range}')
    WHEN (exact.power >= 0 OR rtrim(right(exact.digits, -exact.power), '0') = '') AND (size < 19
      OR size = 19 AND left(exact.digits || dpm_fn_zeros(19), 19) <= if(exact.minus, '9223372036854775808', '9223372036854775807')) THEN exact
    ELSE dpm_fn_cut(exact, size - 15, 'round') END), strlen(exact.digits) + exact.power), n);

-- BIGNUM can only add, so long numbers are multiplied and divided digit by digit, from these.
CREATE TEMP MACRO dpm_fn_multiples(digits) AS
  list_transform(range(1, 11), lambda times: list_sum(list_resize([0::BIGNUM], times, ('0' || digits)::BIGNUM)));

CREATE TEMP MACRO dpm_fn_multiply(a, b) AS invoke(lambda x, y: dpm_fn_of(x.minus <> y.minus, CASE
  WHEN strlen(x.digits) + strlen(y.digits) > 38 THEN invoke(lambda multiples: list_reduce(string_split('0' || y.digits, ''),
    lambda product, digit: ((product || '0')::BIGNUM + multiples[digit::INTEGER + 1])::VARCHAR), dpm_fn_multiples(x.digits))
  ELSE (('0' || x.digits)::HUGEINT * ('0' || y.digits)::HUGEINT)::VARCHAR END, x.power + y.power), a, b);

-- The digits of the quotient and of the remainder of two runs of digits. NULL if the second is empty.
CREATE TEMP MACRO dpm_fn_divided(a, b) AS invoke(lambda above, below: string_split(CASE WHEN below = '' THEN NULL
  WHEN strlen(above) > 38 OR strlen(below) > 38 THEN invoke(lambda multiples: list_reduce(string_split(above, ''),
    lambda done, digit: invoke(lambda rest: invoke(lambda place: split_part(done, ',', 1) || (place - 1) || ',' || (rest - multiples[place]),
      len(list_filter(multiples, lambda multiple: multiple <= rest))), (split_part(done, ',', 2) || digit)::BIGNUM), '0,0'), dpm_fn_multiples(below))
  ELSE (above::HUGEINT // below::HUGEINT) || ',' || (above::HUGEINT % below::HUGEINT) END, ','), '0' || a, b);

-- A quotient of over 20 digits, and then a 1 unless it is exact.
CREATE TEMP MACRO dpm_fn_divide(a, b) AS invoke(lambda x, y: invoke(lambda shift: invoke(lambda parts:
    dpm_fn_of(x.minus <> y.minus, parts[1] || if(parts[2] = '0', '0', '1'), x.power - y.power - shift - 1),
  dpm_fn_divided(x.digits || dpm_fn_zeros(shift), y.digits)), greatest(0, 21 + strlen(y.digits) - strlen(x.digits))), a, b);

CREATE TEMP MACRO dpm_fn_mod(a, b) AS invoke(lambda x, y: invoke(lambda unit: dpm_fn_of(x.minus,
  dpm_fn_divided(x.digits || dpm_fn_zeros(x.power - unit), ltrim(y.digits || dpm_fn_zeros(y.power - unit), '0'))[2], unit), least(x.power, y.power)), a, b);

-- The seconds of an ISO date, which may have a time and an offset, and the digits after them. NULL for any other text.
CREATE TEMP MACRO dpm_fn_instant(t) AS invoke(lambda iso: CASE WHEN iso.day > '0001' AND try_cast(iso.day AS DATE) IS NOT NULL THEN {
    'size': (try_cast(iso.day AS DATE) - DATE '1970-01-01') * 86400 + ('0' || iso.hour)::INTEGER * 3600 + ('0' || iso.minute)::INTEGER * 60
      + ('0' || iso.second)::INTEGER - if(iso.sign = '-', -60, 60) * (('0' || iso.hours)::INTEGER * 60 + ('0' || iso.minutes)::INTEGER),
    'digits': rtrim(iso.part, '0')} END,
  regexp_extract(t, '^([0-9]{4}-[0-9]{2}-[0-9]{2})(?:[Tt ]([01][0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9])(?:[.]([0-9]{1,30}))?)?'
    || ' ?(?:[Zz]|([+-])(0[0-9]|1[0-4])(?::?([0-5][0-9]))?)?)?$', ['day', 'hour', 'minute', 'second', 'part', 'sign', 'hours', 'minutes']));

CREATE TEMP MACRO dpm_fn_day(t) AS CASE WHEN dpm_fn_instant(t) IS NOT NULL THEN try_cast(left(t, 10) AS DATE) END;

-- A kind, and what numbers, ISO times and ISO dates sort by among their kind. NULL for any other text.
CREATE TEMP MACRO dpm_fn_rank(t) AS CASE
  WHEN dpm_fn_is_number(t) THEN invoke(lambda n: {'kind': 1,
    'size': if(n.digits = '', 0, if(n.minus, -1, 1) * (strlen(n.digits) + n.power + 10000)),
    'digits': if(n.minus AND n.digits <> '', translate(rtrim(n.digits, '0'), '0123456789', '9876543210') || '~', rtrim(n.digits, '0'))}, dpm_fn_number(t))
  WHEN substr(t, 3, 1) = ':' OR substr(t, 5, 1) = '-' THEN invoke(lambda moment: CASE WHEN moment IS NOT NULL
    THEN {'kind': if(substr(t, 3, 1) = ':', 2, 3), 'size': moment.size, 'digits': moment.digits} END,
    dpm_fn_instant(if(substr(t, 3, 1) = ':', '2000-01-01 ' || t, t))) END;

-- The sign of the difference: of two numbers, of two ISO dates or times, or else bytewise. NULL with a labelled null.
CREATE TEMP MACRO dpm_fn_compare(a, b) AS CASE WHEN dpm_is_null(a) OR dpm_is_null(b) THEN NULL
  WHEN dpm_fn_is_short(a) AND dpm_fn_is_short(b) THEN sign(try_cast(a AS BIGINT) - try_cast(b AS BIGINT))
  ELSE invoke(lambda ranks: CASE WHEN ranks[1].kind = ranks[2].kind THEN (ranks[1] > ranks[2])::INTEGER - (ranks[1] < ranks[2])::INTEGER
    ELSE (a > b)::INTEGER - (a < b)::INTEGER END, list_transform([a, b], lambda side: dpm_fn_rank(side))) END;

-- A text as a constant. With a rule to blame, its length is limited.
CREATE TEMP MACRO dpm_fn_text(t, rule) AS invoke(lambda made: CASE WHEN rule IS NOT NULL AND length(made) > 10000000
  THEN dpm_fail('the rule at ' || rule || ' {too_long}') ELSE dpm_constant(made) END, t);

CREATE TEMP MACRO dpm_fn_substr(t, start, count) AS invoke(lambda first, n: CASE WHEN n >= 0 AND first IS NOT NULL
  THEN substr(t, least(greatest(first, 1), 1000000000), least(greatest(n + least(first, 1) - 1, 0), 1000000000)) END, start, count);
