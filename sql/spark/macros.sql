-- A script makes no function. It gets the text of each of these wherever it calls one, with the arguments filled in.
-- An argument may be repeated, so `let` is there to work one out once. No two macros name a lambda's variable alike.
let(name, value, body) = transform(array({value}), {name} -> {body})[0]

-- The sign of the difference of two values of one type.
order(a, b) = CASE WHEN {a} < {b} THEN -1 WHEN {a} > {b} THEN 1 ELSE 0 END

-- A text as a constant. chr(1) starts a labelled null, so a text that starts with it or with chr(2) gets chr(2) before it.
constant(t) = if(ascii({t}) IN (1, 2), chr(2) || {t}, {t})

is_number(t) = (length({t}) <= 1000 AND {t} RLIKE '^[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]{1,3})?\\z')

is_short(t) = ({t} RLIKE '^-?[0-9]{1,18}\\z')

-- The value of an integer of up to 18 digits. NULL for anything else.
integer(t) = CASE WHEN {t} RLIKE '^(0|-?[1-9][0-9]{0,17})\\z' THEN try_cast({t} AS BIGINT) END

-- A number is a sign, digits without leading zeros, and a power of ten.
of(minus, digits, power) = named_struct('minus', {minus}, 'digits', trim(LEADING '0' FROM {digits}), 'power', {power})

number(t) = @of(startswith({t}, '-'), regexp_replace({t}, '[eE].*|[^0-9]', ''),
  coalesce(try_cast(regexp_extract({t}, '[eE](.*)') AS INT), 0) - length(regexp_extract({t}, '[.]([0-9]*)')))

-- The power of ten that a number other than 0 is just below.
size(n) = (length({n}.digits) + {n}.power)

-- Without trailing zeros or an exponent.
spelt(n) = @let(said, {n}, CASE WHEN said.digits = '' THEN '0' ELSE if(said.minus, '-', '') || CASE
  WHEN said.power >= 0 THEN said.digits || repeat('0', said.power)
  ELSE regexp_replace(overlay(repeat('0', 1 - @size(said)) || said.digits, '.', greatest(@size(said), 1) + 1, 0), '[.]?0*$', '') END END)

-- Long runs of digits are worked on in limbs of seven, counted from the right.
limb(digits, at) = CAST('0' || reverse(substr(reverse({digits}), 7 * ({at}) + 1, 7)) AS BIGINT)

-- The digits of a sum that has at most `length` of them. `column` is what the limb `place` adds, and may be negative.
carried(length, column) = trim(LEADING '0' FROM aggregate(sequence(0, CAST(({length}) / 7 AS INT) + 1), named_struct('done', '', 'carry', 0L),
  (so_far, place) -> @let(raw, {column} + so_far.carry,
    named_struct('done', lpad(pmod(raw, 10000000), 7, '0') || so_far.done, 'carry', (raw - pmod(raw, 10000000)) div 10000000))).done)

-- `b` is no greater than `a`, and the sign is 1 or -1.
combined(a, sign, b) = @carried(length({a}), @limb({a}, place) + {sign} * @limb({b}, place))

-- The digits of a number as a multiple of a power of ten that is no higher than its own.
scaled(n, unit) = if({n}.digits = '', '', {n}.digits || repeat('0', {n}.power - {unit}))

unit(x, y) = least({x}.power, {y}.power)

add(x, y) = @let(sides, sort_array(transform(array({x}, {y}), side -> named_struct(
    'size', if(side.digits = '', -9999, @size(side)), 'digits', @scaled(side, @unit({x}, {y})), 'minus', side.minus))),
  @of(sides[1].minus, @combined(sides[1].digits, if(sides[0].minus = sides[1].minus, 1, -1), sides[0].digits), @unit({x}, {y})))

subtract(x, y) = @add({x}, @of(NOT {y}.minus, {y}.digits, {y}.power))

multiply(x, y) = @of({x}.minus <> {y}.minus, @carried(length({x}.digits || {y}.digits),
  aggregate(sequence(0, place), 0L, (product, own) -> product + @limb({x}.digits, own) * @limb({y}.digits, place - own))), {x}.power + {y}.power)

-- How often, up to 9 times, the digits `b` go into `a`, and what is left.
times(a, b) = CASE WHEN length({b}) < 18
  THEN named_struct('times', CAST('0' || {a} AS BIGINT) div CAST({b} AS BIGINT), 'rest', CAST(CAST('0' || {a} AS BIGINT) % CAST({b} AS BIGINT) AS STRING))
  ELSE aggregate(sequence(1L, 9L), named_struct('times', 0L, 'rest', trim(LEADING '0' FROM {a})), (tried, once) ->
    if(lpad(tried.rest, length({b}) + 1, '0') < '0' || {b}, tried, named_struct('times', once, 'rest', @combined(tried.rest, -1, {b})))) END

-- Long division, by digits that are not 0.
divided(a, b) = @let(divisor, {b}, aggregate(split('0' || {a}, ''), named_struct('quotient', '', 'rest', ''), (got, digit) ->
  @let(step, @times(got.rest || digit, divisor), named_struct('quotient', got.quotient || step.times, 'rest', step.rest))))

-- A quotient of over 20 digits. Halves are rounded away from zero, so those after them never matter.
divide(x, y) = CASE WHEN {y}.digits <> '' THEN @of({x}.minus <> {y}.minus,
  @divided({x}.digits || repeat('0', 21 + length({y}.digits)), {y}.digits).quotient, {x}.power - {y}.power - 21 - length({y}.digits)) END

mod(x, y) = CASE WHEN {y}.digits <> ''
  THEN @of({x}.minus, @divided(@scaled({x}, @unit({x}, {y})), @scaled({y}, @unit({x}, {y}))).rest, @unit({x}, {y})) END

-- To a multiple of a power of ten. It goes away from zero if `up` holds of the digits that are `lost`.
cut(n, unit, up) = CASE WHEN {unit} <= {n}.power THEN {n} WHEN {unit} > {n}.power
  THEN @let(lost, right(repeat('0', {unit} - {n}.power) || {n}.digits, {unit} - {n}.power),
    @of({n}.minus, @combined(left({n}.digits, @size({n}) - {unit}), 1, if({up}, '1', '')), {unit})) END

round(n, unit) = @cut({n}, {unit}, lost >= '5')

floor(n) = @cut({n}, 0, {n}.minus AND lost RLIKE '[1-9]')

ceil(n) = @cut({n}, 0, NOT {n}.minus AND lost RLIKE '[1-9]')

abs(n) = @of(false, {n}.digits, {n}.power)

-- A number as a constant: as it is if an integer of 64 bits, and otherwise to 15 digits.
rounded(n, complaint) = @let(exact, {n}, @spelt(CASE WHEN exact IS NULL OR exact.digits = '' THEN exact
  WHEN @size(exact) NOT BETWEEN -899 AND 900 THEN raise_error({complaint})
  WHEN length(exact.digits) <= 15 OR length(trim(TRAILING '0' FROM exact.digits)) <= @size(exact) AND @size(exact) <= 19
    AND try_cast(if(exact.minus, '-', '') || rpad(exact.digits, @size(exact), '0') AS BIGINT) IS NOT NULL THEN exact
  ELSE @of(exact.minus, CAST(CAST(left(exact.digits, 15) AS BIGINT) + if(substr(exact.digits, 16) >= '5', 1, 0) AS STRING), @size(exact) - 15) END))

-- `formula` of the numbers `given[0]` and so on, if the texts are all numbers.
calculated(texts, formula, complaint) = CASE WHEN forall({texts}, operand -> @is_number(operand))
  THEN @rounded(@let(given, transform({texts}, written -> @number(written)), {formula}), {complaint}) END

-- Integers with their powers of ten, which add up to `n` times a number. The first has that count.
pieces(t, n) = @let(whole, @number({t}), transform(sequence(0, int(length(whole.digits) / 7) + 1), part -> named_struct(
  'power', whole.power - pmod(whole.power, 7) + 7 * part,
  'amount', CAST(if(whole.minus, -1, 1) * @limb(whole.digits || repeat('0', pmod(whole.power, 7)), part) AS DECIMAL(7, 0)) * {n},
  'n', if(part = 0, {n}, 0))))

-- The seconds of an ISO date, which may have a time and an offset, and the digits after them. NULL for any other text.
instant(t) = @let(iso, transform(sequence(0, 8), field -> regexp_extract({t},
    '^([0-9]{4}-[0-9]{2}-[0-9]{2})(?:[Tt ]([01][0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9])(?:[.]([0-9]{1,30}))?)?'
    || ' ?(?:[Zz]|([+-])(0[0-9]|1[0-4])(?::?([0-5][0-9]))?)?)?\\z', field)),
  CASE WHEN iso[1] > '0001' AND try_cast(iso[1] AS DATE) IS NOT NULL THEN named_struct(
    'size', 86400L * unix_date(try_cast(iso[1] AS DATE)) + 3600 * int('0' || iso[2]) + 60 * int('0' || iso[3]) + int('0' || iso[4])
      - if(iso[6] = '-', -60, 60) * (60 * int('0' || iso[7]) + int('0' || iso[8])),
    'digits', trim(TRAILING '0' FROM iso[5])) END)

day(t) = CASE WHEN @instant({t}) IS NOT NULL THEN try_cast(left({t}, 10) AS DATE) END

-- A kind, and what numbers, ISO times and ISO dates sort by among their kind. NULL for any other text.
rank(t) = CASE WHEN @is_number({t}) THEN @let(ranked, @number({t}), named_struct('kind', 1,
    'size', if(ranked.digits = '', 0L, if(ranked.minus, -1L, 1L) * (@size(ranked) + 10000)),
    'digits', if(ranked.minus AND ranked.digits <> '', translate(trim(TRAILING '0' FROM ranked.digits), '0123456789', '9876543210') || '~',
      trim(TRAILING '0' FROM ranked.digits))))
  WHEN substr({t}, 3, 1) = ':' OR substr({t}, 5, 1) = '-' THEN @let(moment, @instant(if(substr({t}, 3, 1) = ':', '2000-01-01 ', '') || {t}),
    CASE WHEN moment IS NOT NULL THEN named_struct('kind', if(substr({t}, 3, 1) = ':', 2, 3), 'size', moment.size, 'digits', moment.digits) END) END

-- The sign of the difference: of two numbers, of two ISO dates or times, or else bytewise. NULL with a labelled null.
compare(a, b) = CASE WHEN ascii({a}) = 1 OR ascii({b}) = 1 THEN NULL
  WHEN @is_short({a}) AND @is_short({b}) THEN int(signum(try_cast({a} AS BIGINT) - try_cast({b} AS BIGINT)))
  ELSE @let(ranks, transform(array({a}, {b}), compared -> @rank(compared)),
    if(ranks[0].kind = ranks[1].kind, @order(ranks[0], ranks[1]), @order({a}, {b}))) END

text(t) = @let(made, {t}, @constant(made))

limited(t, complaint) = @let(grown, {t}, if(length(grown) > 10000000, raise_error({complaint}), @constant(grown)))

substr(t, start, count) = @let(span, array({start}, {count}), CASE WHEN span[1] >= 0 AND span[0] IS NOT NULL THEN substr({t},
  int(least(greatest(span[0], 1), 1000000000)), int(least(greatest(span[1] + least(span[0], 1) - 1, 0), 1000000000))) END)

-- The constant in a column of any type. Spark sees the type before it runs, and keeps only that branch.
value(x) = CASE WHEN {x} IS NULL THEN NULL
  WHEN typeof({x}) RLIKE '^(float|double|decimal)' THEN @let(shown, CAST({x} AS STRING), CASE
    WHEN shown RLIKE '[a-z]' THEN shown
    WHEN shown RLIKE '^-?[1-9][0-9]*[.][0-9]+$' THEN regexp_replace(shown, '[.]?0*$', '')
    ELSE @spelt(@number(shown)) END)
  WHEN typeof({x}) = 'binary' THEN '\\x' || lower(hex(CAST({x} AS STRING)))
  WHEN typeof({x}) = 'timestamp' THEN regexp_replace(
    to_json(array({x}), map('timeZone', 'UTC', 'timestampFormat', 'yyyy-MM-dd HH:mm:ss.SSSSSS')), '^..|[.]?0{0,6}".$', '') || '+00'
  ELSE @constant(CAST({x} AS STRING)) END

-- Whether a DOUBLE keeps a number. Any of up to 15 digits comes back from it, if not always in as few.
is_double(t) = ({t} RLIKE '[NI]' OR length(regexp_replace({t}, '^[-+0.]*|[0.]*$|[.]', '')) <= 15 AND length({t}) < 300 AND NOT {t} RLIKE '[eE]'
  OR @compare({t}, string(try_cast({t} AS DOUBLE))) = 0)
