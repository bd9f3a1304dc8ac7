//! Reads an argument of any type as SQLite's own functions do.

use std::borrow::Cow;

use rusqlite::types::ValueRef;

pub const REAL_DIGITS: u8 = 15;

pub fn bytes(value: ValueRef<'_>) -> Option<Cow<'_, [u8]>> {
    match value {
        ValueRef::Null => None,
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => Some(bytes.into()),
        ValueRef::Integer(number) => Some(number.to_string().into_bytes().into()),
        ValueRef::Real(number) => Some(real_as_text(number).into_bytes().into()),
    }
}

/// Text ends at its first NUL.
pub fn text(value: ValueRef<'_>) -> Option<String> {
    let bytes = bytes(value)?;
    bytes.split(|byte: &u8| *byte == 0).next().map(|text: &[u8]| String::from_utf8_lossy(text).into_owned())
}

/// Text stands for the number that it starts with.
pub fn real(value: ValueRef<'_>) -> f64 {
    match value {
        ValueRef::Real(number) => number,
        ValueRef::Integer(number) => number as f64,
        _ => {
            let start = leading(value, |next: char| next.is_ascii_digit() || "+-.eE".contains(next));
            (1..=start.len()).rev().find_map(|length: usize| start[..length].parse().ok()).unwrap_or(0.0)
        }
    }
}

pub fn integer(value: ValueRef<'_>) -> i64 {
    match value {
        ValueRef::Integer(number) => number,
        ValueRef::Real(number) => number as i64,
        _ => {
            let start = leading(value, |next: char| next.is_ascii_digit() || "+-".contains(next));
            let end = start.match_indices(['+', '-']).map(|(at, _)| at).find(|at: &usize| *at > 0);
            let number = &start[..end.unwrap_or(start.len())];
            number.parse().unwrap_or_else(|_| number.parse().unwrap_or(0.0) as i64)
        }
    }
}

fn leading(value: ValueRef<'_>, belongs: impl Fn(char) -> bool) -> String {
    text(value).unwrap_or_default().trim_ascii_start().chars().take_while(|next: &char| belongs(*next)).collect()
}

fn real_as_text(number: f64) -> String {
    let scientific = format!("{number:.*e}", usize::from(REAL_DIGITS - 1));
    let Some((digits, Ok(exponent))) = scientific.split_once('e').map(|(digits, power)| (digits, power.parse::<i32>()))
    else {
        return scientific.replace("inf", "Inf");
    };
    let shortest = |text: &str| format!("{:?}", text.parse().unwrap_or(number) + 0.0);
    if (-4..i32::from(REAL_DIGITS)).contains(&exponent) {
        return shortest(&scientific);
    }
    format!("{}e{exponent:+03}", shortest(digits))
}
