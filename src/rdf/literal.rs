//! Literals as constants. A number or a Boolean gets one spelling, since equal values must be equal texts.

use std::borrow::Cow;

use super::names::{self, Iri};

pub const STRING: &str = "http://www.w3.org/2001/XMLSchema#string";
pub const TAGGED: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString";
/// Stands for the datatype of a literal whose text is no value of its own datatype.
pub const ILL_TYPED: &str = "dpm2sql:ill-typed";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Literal {
    /// The constant, with any language tag.
    pub text: String,
    pub datatype: Iri,
}

impl Literal {
    pub fn new(lexical: &str, datatype: &str, language: Option<&str>) -> Self {
        let (text, datatype) = canonical(lexical, datatype, language);
        Self { text: text.into_owned(), datatype: datatype.into() }
    }

    pub fn of(literal: &oxrdf::Literal) -> Self {
        Self::new(literal.value(), literal.datatype().as_str(), literal.language())
    }

    /// Without its language tag.
    pub fn untagged(&self) -> &str {
        self.text.rsplit_once('@').filter(|_| &*self.datatype == TAGGED).map_or(&self.text, |(text, _)| text)
    }

    pub fn is_number(&self) -> bool {
        is_numeric(family(&self.datatype))
    }
}

pub fn is_numeric(family: &str) -> bool {
    matches!(family, "decimal" | "float" | "double")
}

/// The least and the greatest value, if it is a datatype of integers.
pub fn integers(datatype: &str) -> Option<(Option<i128>, Option<i128>)> {
    let signed = |bits: u32| (Some(-(1 << (bits - 1))), Some((1 << (bits - 1)) - 1));
    let unsigned = |bits: u32| (Some(0), Some((1 << bits) - 1));
    Some(match datatype.strip_prefix(names::XSD)? {
        "integer" => (None, None),
        "nonNegativeInteger" => (Some(0), None),
        "positiveInteger" => (Some(1), None),
        "nonPositiveInteger" => (None, Some(0)),
        "negativeInteger" => (None, Some(-1)),
        "long" => signed(64),
        "int" => signed(32),
        "short" => signed(16),
        "byte" => signed(8),
        "unsignedLong" => unsigned(64),
        "unsignedInt" => unsigned(32),
        "unsignedShort" => unsigned(16),
        "unsignedByte" => unsigned(8),
        _ => return None,
    })
}

/// The primitive datatype that it is derived from. Two of these share no value. It is empty for one that is not standard.
pub fn family(datatype: &str) -> &str {
    match names::standard(datatype) {
        Some(("xsd", "normalizedString" | "token" | "language" | "Name" | "NCName" | "NMTOKEN")) => "string",
        Some(("xsd", "dateTimeStamp")) => "dateTime",
        Some(("xsd", "dayTimeDuration" | "yearMonthDuration")) => "duration",
        Some(("xsd", _)) if integers(datatype).is_some() => "decimal",
        Some(("xsd", name) | ("rdf", name @ ("langString" | "XMLLiteral" | "HTML" | "JSON"))) => name,
        _ if datatype == ILL_TYPED => ILL_TYPED,
        _ => "",
    }
}

/// The constant and the datatype of a literal.
pub fn canonical<'a>(lexical: &'a str, datatype: &'a str, language: Option<&str>) -> (Cow<'a, str>, &'a str) {
    if let Some(language) = language.filter(|tag| !tag.is_empty()) {
        return (format!("{lexical}@{}", language.to_ascii_lowercase()).into(), TAGGED);
    } else if datatype == STRING {
        return (lexical.into(), datatype);
    } else if names::is(datatype, "rdf:PlainLiteral") {
        let (text, language) = lexical.rsplit_once('@').unwrap_or((lexical, ""));
        return canonical(text, STRING, Some(language));
    }
    let text = lexical.trim();
    let value = match (family(datatype), text) {
        ("boolean", "true" | "1") => Some("true".into()),
        ("boolean", "false" | "0") => Some("false".into()),
        ("boolean", _) => None,
        ("decimal", _) => decimal(text).filter(|number| fits(number, datatype)),
        ("float" | "double", "INF" | "+INF" | "-INF" | "NaN") => Some(text.trim_start_matches('+').into()),
        ("float" | "double", _) if text.contains(|c: char| c.is_alphabetic() && !matches!(c, 'e' | 'E')) => None,
        ("float", _) => text.parse::<f32>().ok().map(|it| floating(it.to_string(), format!("{it:e}"))),
        ("double", _) => text.parse::<f64>().ok().map(|it| floating(it.to_string(), format!("{it:e}"))),
        _ => Some(lexical.into()),
    };
    value.map_or((lexical.into(), ILL_TYPED), |text| (text, datatype))
}

fn fits(number: &str, datatype: &str) -> bool {
    let Some((least, greatest)) = integers(datatype) else { return true };
    let beyond = if number.starts_with('-') { i128::MIN } else { i128::MAX };
    let value = number.parse().unwrap_or(beyond);
    !number.contains('.')
        && least.is_none_or(|least| least <= value)
        && greatest.is_none_or(|greatest| value <= greatest)
}

/// Without a plus, and without zeros at either end.
fn decimal(text: &str) -> Option<Cow<'_, str>> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    if whole.len() + fraction.len() == 0 || !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    } else if whole.len() == text.len() && !whole.starts_with('0') {
        return Some(text.into());
    }
    let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
    let sign = if text.starts_with('-') && whole.len() + fraction.len() > 0 { "-" } else { "" };
    let point = if fraction.is_empty() { "" } else { "." };
    Some(format!("{sign}{}{point}{fraction}", if whole.is_empty() { "0" } else { whole }).into())
}

fn floating(plain: String, scientific: String) -> Cow<'static, str> {
    const LONGEST_PLAIN: usize = 30;
    if plain.len() > LONGEST_PLAIN { scientific } else { plain.replace("inf", "INF") }.into()
}
