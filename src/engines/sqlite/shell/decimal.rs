//! Exact arithmetic on decimals that are written as text. As in the shell, trailing zeros and the sign of zero count.

use std::cmp::Ordering;

use num_bigint::BigUint;
use rusqlite::functions::{Aggregate, Context, WindowAggregate};
use rusqlite::{Connection, Result};

use super::{PURE, coerce, function};

const LARGEST_EXPONENT: i64 = 1_000_000;

#[derive(Clone, Default)]
struct Decimal {
    is_negative: bool,
    /// In ASCII, and at least `scale` of them.
    digits: Vec<u8>,
    /// How many of the digits stand after the point.
    scale: usize,
}

impl Decimal {
    /// Any character that has no place in a number is skipped.
    fn parse(text: &str) -> Self {
        let text = text.trim_ascii_start();
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text).trim_start_matches('0');
        let (number, power) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, ""));
        let digits_of = |text: &str| text.bytes().filter(u8::is_ascii_digit).collect::<Vec<u8>>();
        let append = |sum: i64, digit: &u8| (sum * 10 + i64::from(digit - b'0')).min(LARGEST_EXPONENT);
        let exponent = digits_of(power).iter().fold(0, append) * if power.starts_with('-') { -1 } else { 1 };
        let scale = number.rsplit_once('.').map_or(0, |(_, fraction)| digits_of(fraction).len()) as i64 - exponent;
        let mut digits = digits_of(number);
        digits.resize(digits.len() + usize::try_from(-scale).unwrap_or(0), b'0');
        let scale = usize::try_from(scale).unwrap_or(0);
        let width = if exponent < 0 { scale + 1 } else { scale };
        Self { is_negative: text.starts_with('-'), digits: padded(digits, width), scale }
    }

    fn whole_digits(&self) -> usize {
        self.digits.len() - self.scale
    }

    /// Its size in units of the last of `scale` places.
    fn units(&self, scale: usize) -> BigUint {
        let digits = [&self.digits[..], &vec![b'0'; scale - self.scale]].concat();
        BigUint::parse_bytes(&digits, 10).unwrap_or_default()
    }

    fn negated(self) -> Self {
        Self { is_negative: !self.is_negative, ..self }
    }

    fn add(&self, other: &Self) -> Self {
        let scale = self.scale.max(other.scale);
        let (left, right) = (self.units(scale), other.units(scale));
        let (is_negative, units) = if self.is_negative == other.is_negative {
            (self.is_negative, left + right)
        } else if left >= right {
            (self.is_negative, left - right)
        } else {
            (other.is_negative, right - left)
        };
        let own = self.whole_digits().saturating_sub(usize::from(self.digits.starts_with(b"0")));
        let width = own.max(other.whole_digits()) + scale + 1;
        Self { is_negative, digits: padded(units.to_string().into_bytes(), width), scale }
    }

    fn multiply(&self, other: &Self) -> Self {
        let units = self.units(self.scale) * other.units(other.scale);
        let mut digits = padded(units.to_string().into_bytes(), self.digits.len() + other.digits.len() + 2);
        let mut scale = self.scale + other.scale;
        while scale > self.scale.min(other.scale) && digits.pop_if(|digit: &mut u8| *digit == b'0').is_some() {
            scale -= 1;
        }
        Self { is_negative: self.is_negative != other.is_negative, digits, scale }
    }

    fn compare(&self, other: &Self) -> Ordering {
        let by_size = (self.whole_digits(), &self.digits).cmp(&(other.whole_digits(), &other.digits));
        other.is_negative.cmp(&self.is_negative).then(if self.is_negative { by_size.reverse() } else { by_size })
    }

    fn text(&self) -> String {
        let digits = String::from_utf8_lossy(&self.digits);
        let (whole, fraction) = digits.split_at(self.whole_digits());
        let sign = if self.is_negative && !["", "0"].contains(&&*digits) { "-" } else { "" };
        let point = if fraction.is_empty() { "" } else { "." };
        format!("{sign}{:0>1}{point}{fraction}", whole.trim_start_matches('0'))
    }
}

fn padded(digits: Vec<u8>, width: usize) -> Vec<u8> {
    [vec![b'0'; width.saturating_sub(digits.len())], digits].concat()
}

fn argument(call: &Context, index: usize) -> Option<Decimal> {
    coerce::text(call.get_raw(index)).as_deref().map(Decimal::parse)
}

pub fn register(connection: &Connection) -> Result<()> {
    let pair = |call: &Context| argument(call, 0).zip(argument(call, 1));
    function(connection, "decimal", 1, |call: &mut Context| Ok(argument(call, 0).as_ref().map(Decimal::text)))?;
    function(connection, "decimal_add", 2, move |call: &mut Context| Ok(pair(call).map(|(a, b)| a.add(&b).text())))?;
    function(connection, "decimal_sub", 2, move |call: &mut Context| {
        Ok(pair(call).map(|(a, b)| a.add(&b.negated()).text()))
    })?;
    function(connection, "decimal_mul", 2, move |call: &mut Context| {
        Ok(pair(call).map(|(a, b)| a.multiply(&b).text()))
    })?;
    function(
        connection,
        "decimal_cmp",
        2,
        move |call: &mut Context| Ok(pair(call).map(|(a, b)| a.compare(&b) as i64)),
    )?;
    connection.create_window_function("decimal_sum", 1, PURE, Sum)?;
    connection.create_collation("decimal", |a: &str, b: &str| Decimal::parse(a).compare(&Decimal::parse(b)))
}

struct Sum;

impl Aggregate<Decimal, Option<String>> for Sum {
    fn init(&self, _: &mut Context) -> Result<Decimal> {
        Ok(Decimal::default())
    }

    fn step(&self, call: &mut Context, sum: &mut Decimal) -> Result<()> {
        if let Some(term) = argument(call, 0) {
            *sum = sum.add(&term);
        }
        Ok(())
    }

    fn finalize(&self, _: &mut Context, sum: Option<Decimal>) -> Result<Option<String>> {
        Ok(sum.as_ref().map(Decimal::text))
    }
}

impl WindowAggregate<Decimal, Option<String>> for Sum {
    fn value(&self, sum: Option<&mut Decimal>) -> Result<Option<String>> {
        Ok(sum.as_deref().map(Decimal::text))
    }

    fn inverse(&self, call: &mut Context, sum: &mut Decimal) -> Result<()> {
        if let Some(term) = argument(call, 0) {
            *sum = sum.add(&term.negated());
        }
        Ok(())
    }
}
