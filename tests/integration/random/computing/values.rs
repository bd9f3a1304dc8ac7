//! The functions and aggregates on exact fractions, apart from anything in the crate.

use std::cmp::Ordering;

use num_bigint::{BigInt, Sign};

/// The denominator is positive.
#[derive(Clone)]
pub struct Fraction(BigInt, BigInt);

fn ten(power: usize) -> BigInt {
    BigInt::from(10).pow(power as u32)
}

impl Fraction {
    pub fn parse(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = format!("{}{fraction}", whole.strip_prefix(['+', '-']).unwrap_or(whole));
        let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        let exponent: i32 =
            exponent.parse().ok().filter(|_| is_number && exponent.trim_start_matches(['+', '-']).len() <= 3)?;
        let value = digits.parse::<BigInt>().unwrap() * if text.starts_with('-') { -1 } else { 1 };
        Some(Self(value, 1.into()).shifted(exponent - fraction.len() as i32))
    }

    fn of(integer: impl Into<BigInt>) -> Self {
        Self(integer.into(), 1.into())
    }

    fn shifted(&self, places: i32) -> Self {
        let power = ten(places.unsigned_abs() as usize);
        if places < 0 { Self(self.0.clone(), &self.1 * power) } else { Self(&self.0 * power, self.1.clone()) }
    }

    fn plus(&self, other: &Self) -> Self {
        Self(&self.0 * &other.1 + &other.0 * &self.1, &self.1 * &other.1)
    }

    fn times(&self, other: &Self) -> Self {
        Self(&self.0 * &other.0, &self.1 * &other.1)
    }

    fn negated(&self) -> Self {
        Self(-&self.0, self.1.clone())
    }

    fn over(&self, other: &Self) -> Option<Self> {
        let inverse =
            Self(BigInt::from_biguint(other.0.sign(), other.1.magnitude().clone()), other.0.magnitude().clone().into());
        (other.0.sign() != Sign::NoSign).then(|| self.times(&inverse))
    }

    pub fn is_negative(&self) -> bool {
        self.0.sign() == Sign::Minus
    }

    fn size(&self) -> Self {
        if self.is_negative() { self.negated() } else { self.clone() }
    }

    fn truncated(&self) -> BigInt {
        &self.0 / &self.1
    }

    fn is_whole(&self) -> bool {
        (&self.0 % &self.1).sign() == Sign::NoSign
    }

    fn floor(&self) -> Self {
        Self::of(self.truncated() - u8::from(self.is_negative() && !self.is_whole()))
    }

    fn rounded(&self, places: i32) -> Self {
        let half = Self((if self.is_negative() { -1 } else { 1 }).into(), 2.into());
        Self::of(self.shifted(places).plus(&half).truncated()).shifted(-places)
    }

    /// As it is if an integer of 64 bits, and otherwise to 15 digits.
    fn text(&self) -> String {
        if self.is_whole() && i64::try_from(self.truncated()).is_ok() {
            return self.truncated().to_string();
        }
        let mut places = 14 + self.1.to_string().len() as i32 - self.0.magnitude().to_string().len() as i32;
        places += i32::from(self.size().shifted(places).truncated() < ten(14));
        let (rounded, scale) = (self.rounded(places), places.max(0) as usize);
        let digits = format!("{:0>1$}", rounded.size().shifted(scale as i32).truncated().to_string(), scale + 1);
        let (whole, fraction) = digits.split_at(digits.len() - scale);
        let sign = if self.is_negative() { "-" } else { "" };
        format!("{sign}{whole}.{}", fraction.trim_end_matches('0')).trim_end_matches('.').to_owned()
    }
}

/// The day since some fixed one, and the minute in UTC since its start.
fn instant(text: &str) -> Option<(i64, i64)> {
    let number = |range: std::ops::Range<usize>| text.get(range)?.parse::<i64>().ok();
    let (year, month, day) =
        (number(0..4)?, number(5..7)?, number(8..10).filter(|_| &text[4..5] == "-" && &text[7..8] == "-")?);
    let is_leap = |year: i64| year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let lengths = [31, 28 + i64::from(is_leap(year)), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let before =
        lengths.get(..usize::try_from(month).ok()?)?.split_last().filter(|(own, _)| (1..=**own).contains(&day))?.1;
    let days = (1..year).map(|year| 365 + i64::from(is_leap(year))).chain(before.iter().copied()).sum::<i64>() + day;
    let minutes =
        if text.len() == 10 { 0 } else { 60 * (number(11..13)? - number(19..22).unwrap_or(0)) + number(14..16)? };
    Some((days, minutes))
}

/// The kind of a constant, and what it sorts by among that kind.
fn rank(text: &str) -> (u8, Option<Fraction>) {
    let minutes = instant(text).map(|(days, minutes)| Fraction::of(days * 1440 + minutes));
    Fraction::parse(text).map_or((u8::from(minutes.is_some()), minutes), |number| (2, Some(number)))
}

pub fn compare(a: &str, b: &str) -> Ordering {
    match (rank(a), rank(b)) {
        ((own, Some(a)), (other, Some(b))) if own == other => a.plus(&b.negated()).0.sign().cmp(&Sign::NoSign),
        _ => a.cmp(b),
    }
}

fn extreme<'a>(wants_max: bool, values: &[&'a str]) -> Option<&'a str> {
    let best = |values: Vec<&'a str>, order: &dyn Fn(&&str, &&str) -> Ordering| {
        if wants_max { values.into_iter().max_by(order) } else { values.into_iter().min_by(order) }
    };
    let of_kind = |kind: u8| {
        best(values.iter().copied().filter(|it| rank(it).0 == kind).collect(), &|a, b| compare(a, b).then(a.cmp(b)))
    };
    best((0..3).filter_map(of_kind).collect(), &|a, b| a.cmp(b))
}

fn like(text: &[char], pattern: &[char]) -> bool {
    match pattern {
        [] => text.is_empty(),
        ['%', rest @ ..] => (0..=text.len()).any(|skipped| like(&text[skipped..], rest)),
        [first, rest @ ..] => text.first().is_some_and(|own| *first == '_' || own == first) && like(&text[1..], rest),
    }
}

/// `None` for an operand of the wrong kind.
pub fn call(function: &str, operands: &[&str]) -> Option<String> {
    let number = |at: usize| Fraction::parse(operands[at]);
    let integer = |at: usize| {
        operands[at]
            .parse::<i64>()
            .ok()
            .filter(|it| it.to_string() == operands[at] && it.unsigned_abs() < 10u64.pow(18))
    };
    let characters = |at: usize| operands[at].chars().collect::<Vec<char>>();
    let date = |range: std::ops::Range<usize>| instant(operands[0]).map(|_| &operands[0][range]);
    Some(match function {
        "+" => number(0)?.plus(&number(1)?).text(),
        "-" => number(0)?.plus(&number(1)?.negated()).text(),
        "*" => number(0)?.times(&number(1)?).text(),
        "/" => number(0)?.over(&number(1)?)?.text(),
        "mod" => number(0)?
            .plus(&Fraction::of(number(0)?.over(&number(1)?)?.truncated()).times(&number(1)?).negated())
            .text(),
        "abs" => number(0)?.size().text(),
        "floor" => number(0)?.floor().text(),
        "ceil" => number(0)?.negated().floor().negated().text(),
        "round" => number(0)?.rounded(if operands.len() == 1 { 0 } else { integer(1)?.clamp(-500, 500) as i32 }).text(),
        "least" | "greatest" => extreme(function == "greatest", operands)?.to_owned(),
        "||" => operands.concat(),
        "length" => characters(0).len().to_string(),
        "lower" => operands[0].to_ascii_lowercase(),
        "upper" => operands[0].to_ascii_uppercase(),
        "trim" => operands[0].trim_matches(' ').to_owned(),
        "substr" => {
            let (from, count) =
                (integer(1)?, if operands.len() == 2 { 2 * 10i64.pow(18) } else { integer(2).filter(|it| *it >= 0)? });
            (1..).zip(characters(0)).filter(|(at, _)| (from..from + count).contains(at)).map(|(_, c)| c).collect()
        }
        "replace" if operands[1].is_empty() => operands[0].to_owned(),
        "replace" => operands[0].replace(operands[1], operands[2]),
        "like" => like(&characters(0), &characters(1)).to_string(),
        "year" => date(0..4)?.trim_start_matches('0').to_owned(),
        "month" => date(5..7)?.trim_start_matches('0').to_owned(),
        "day" => date(8..10)?.trim_start_matches('0').to_owned(),
        "date" => date(0..10)?.to_owned(),
        "days_between" => (instant(operands[1])?.0 - instant(operands[0])?.0).to_string(),
        _ => panic!("{function}"),
    })
}

/// A count is the sum of its ones.
pub fn fold(function: &str, values: &[&str]) -> Option<String> {
    let numbers: Vec<Fraction> = values.iter().filter_map(|value| Fraction::parse(value)).collect();
    let sum = numbers.iter().fold(Fraction::of(0), |sum, number| sum.plus(number));
    match function {
        "min" | "max" => extreme(function == "max", values).map(str::to_owned),
        "avg" => Some(sum.over(&Fraction::of(numbers.len()))?.text()),
        _ => Some(sum.text()),
    }
}
