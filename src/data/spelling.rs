//! Cells that mean something other than their text: a missing value, or a number or a date in a local spelling.
//!
//! Every cell of a file passes through here, so each test first rules out the common cell by a byte or two.

const MONTHS: &str = "january february march april may june july august september october november december";
const UNITS: [char; 7] = ['$', '€', '£', '¥', '₹', '%', '₽'];
const SPACES: [char; 3] = [' ', '\u{a0}', '\u{202f}'];
/// No number or date is longer.
const LONGEST: usize = 48;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Marker {
    Sure,
    /// It may be a value, as `NA` is among the codes of countries.
    Doubtful,
}

/// Whether databases, spreadsheets or data frames write `cell` for a missing value.
pub fn marker(cell: &str) -> Option<Marker> {
    let first = cell.as_bytes().first()?;
    if !matches!(first, b'N' | b'n' | b'\\' | b'#' | b'(' | b'<' | b'[' | b'-' | b'?' | b'.' | b'u' | b' ') {
        return None;
    }
    match cell.trim_ascii() {
        "NULL" | "null" | r"\N" | r"\\N" | "N/A" | "n/a" | "N.A." | "n.a." | "NaN" | "NaT" | "None" => {
            Some(Marker::Sure)
        }
        "(null)" | "(NULL)" | "<null>" | "<NULL>" | "[null]" | "[NULL]" | "<NA>" | "<nil>" => Some(Marker::Sure),
        "#N/A" | "#NULL!" | "#DIV/0!" | "#VALUE!" | "#REF!" | "#NAME?" | "#NUM!" => Some(Marker::Sure),
        "NA" | "Null" | "nan" | "nil" | "NIL" | "none" | "NONE" | "undefined" => Some(Marker::Doubtful),
        "-" | "--" | "?" | "." => Some(Marker::Doubtful),
        _ => None,
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `cell` starts as a number or a date does, in any spelling.
pub fn is_numeric(cell: &str) -> bool {
    let is_lead = |c: char| matches!(c, '-' | '+' | '−' | '.' | '(' | ' ') || UNITS.contains(&c);
    cell.trim_start_matches(is_lead).starts_with(|c: char| c.is_ascii_digit())
}

/// The value of a number as the rules spell it.
pub fn plain_number(cell: &str) -> Option<f64> {
    is_numeric(cell).then(|| cell.parse().ok()).flatten()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Local {
    Number,
    Date,
}

/// A quick test that lets every local spelling through, and few plain numbers, ISO dates or words.
pub fn may_be_local(cell: &str) -> bool {
    let bytes = cell.as_bytes();
    if bytes.len() < 2 || bytes.len() > LONGEST {
        false
    } else if bytes[0].is_ascii_alphabetic() {
        may_be_month(bytes)
    } else {
        !is_iso_date(bytes) && !is_plain_or_code(bytes)
    }
}

pub fn local(cell: &str) -> Option<Local> {
    if !may_be_local(cell) {
        None
    } else if is_local_number(cell) {
        Some(Local::Number)
    } else {
        is_local_date(cell).then_some(Local::Date)
    }
}

fn may_be_month(bytes: &[u8]) -> bool {
    let [a, b, c, ..] = *bytes else { return false };
    matches!(
        &[a, b, c].map(|byte| byte.to_ascii_lowercase()),
        b"jan" | b"feb" | b"mar" | b"apr" | b"may" | b"jun" | b"jul" | b"aug" | b"sep" | b"oct" | b"nov" | b"dec"
    )
}

/// Whether `bytes` are digits with at most one point, or have a letter that can be no part of a date.
fn is_plain_or_code(bytes: &[u8]) -> bool {
    let mut points = 0;
    for (at, &byte) in bytes.iter().enumerate() {
        match byte {
            b'0'..=b'9' => {}
            b'.' => points += 1,
            b'-' if at == 0 => {}
            _ => {
                let letter = bytes[at..].iter().position(|byte| byte.is_ascii_alphabetic() || *byte == b':');
                return letter.is_some_and(|ahead| bytes[at + ahead] != b':' && !may_be_month(&bytes[at + ahead..]));
            }
        }
    }
    points <= 1
}

fn is_iso_date(bytes: &[u8]) -> bool {
    matches!(bytes, [_, _, _, _, b'-', _, _, b'-', _, b'0'..=b'9', ..])
}

/// As in `1,200`, `1.200,50`, `1 200`, `0,5`, `$12`, `12%` and `１２`.
fn is_local_number(cell: &str) -> bool {
    let signed = cell.strip_prefix(['-', '+']).unwrap_or(cell);
    if !signed.is_ascii() && signed.chars().all(|c| c.is_numeric() || ".,．，".contains(c)) {
        return true;
    }
    let bare = signed.trim_matches(|c: char| UNITS.contains(&c) || SPACES.contains(&c) || "()−-".contains(c));
    if !bare.starts_with(|c: char| c.is_ascii_digit()) {
        return false;
    }
    if plain_number(bare).is_some() {
        return signed.contains(UNITS) || signed.starts_with('−');
    }
    ['.', ','].into_iter().any(|point| {
        let (whole, fraction) = bare.rsplit_once(point).unwrap_or((bare, "0"));
        is_digits(fraction) && (is_digits(whole) || is_grouped(whole, point))
    })
}

/// Whether `whole` is digits in groups of three, or of two before the last as in India, set off by other than `point`.
fn is_grouped(whole: &str, point: char) -> bool {
    let is_separator = |c: &char| *c != point && (matches!(c, ',' | '.' | '\'' | '’') || SPACES.contains(c));
    let Some(separator) = whole.chars().find(is_separator) else { return false };
    let groups: Vec<&str> = whole.split(separator).collect();
    let [first, middle @ .., last] = groups.as_slice() else { return false };
    let is_address = separator == '.' && groups.len() == 4 && groups.iter().all(|group| group.parse::<u8>().is_ok());
    groups.iter().all(|group| is_digits(group))
        && first.len() <= 3
        && !first.starts_with('0')
        && middle.iter().all(|group| group.len() == 3 || group.len() == 2 && separator == ',')
        && last.len() == 3
        && !is_address
}

/// As in `31/01/2024`, `1/31/24 9:30`, `31.01.2024`, `2024/01/31`, `2024-1-31`, `31-Jan-24` and `January 31, 2024`.
fn is_local_date(cell: &str) -> bool {
    let mut parts = cell.split(['/', '.', '-', ' ', ',']).filter(|part| !part.is_empty());
    let (Some(a), Some(b), Some(c)) = (parts.next(), parts.next(), parts.next()) else { return false };
    if parts.next().is_some_and(|time| !time.contains(':')) {
        return false;
    }
    let is_up_to = |part: &str, most: u8| part.len() <= 2 && part.parse().is_ok_and(|n: u8| (1..=most).contains(&n));
    let is_named =
        |part: &str| part.len() >= 3 && MONTHS.split(' ').any(|month| month.starts_with(&part.to_ascii_lowercase()));
    let is_day_of = |day: &str, month: &str| is_up_to(day, 31) && (is_up_to(month, 12) || is_named(month));
    let is_year = |part: &str| part.len() == 4 && part.parse().is_ok_and(|year: u16| (1000..2200).contains(&year));
    // `1.2.10` is more likely a version.
    let may_be_short = cell.contains('/') || is_named(a) || is_named(b) || a.len() == 2 && b.len() == 2;
    let ends_in_year = is_year(c) || may_be_short && c.len() == 2 && is_digits(c);
    is_year(a) && is_day_of(c, b) || ends_in_year && (is_day_of(a, b) || is_day_of(b, a))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_all(cells: &str, expected: Option<Local>) {
        cells.split('|').for_each(|cell| assert_eq!(local(cell), expected, "{cell}"));
    }

    #[test]
    fn local_spellings_are_told_from_plain_ones_and_from_codes() {
        assert_all("1,200|1.200,50|1,200.50|-0,5|1 200|1\u{a0}200,5 €|1'200|1.200.000|12,34,567", Some(Local::Number));
        assert_all("$12|-$1.50|12%|−5|１２|١٢|(1,200.00)", Some(Local::Number));
        assert_all("31/01/2024|1/31/24 9:30 AM|31.01.2024|31.01.24|1. 2. 2024|2024/01/31|2024-1-31", Some(Local::Date));
        assert_all("31-01-2024|31-Jan-24|31 January 2024|Jan 31, 2024", Some(Local::Date));
        assert_all("1200|-1200.50|1.200|1e5|007|.5|2024-01-31|2024-01-31 09:30:00+01|09:30:00|2024-01", None);
        assert_all(
            "1.2.10|192.168.100.200|10.1.2.30|555-123-4567|+1 555 123 4567|1,2,3|12 Main St|3/4|3fa85f64-5717-4562|Mark 2 2024",
            None,
        );
    }
}
