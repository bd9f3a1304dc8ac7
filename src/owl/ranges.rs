//! Sets of data values. Whatever is said of them is sure: where it cannot be told, the answer is "no" or `None`.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::describe::facet_sign;
use super::model::{Class, DEEPEST, Value};
use crate::rdf::literal::{self, Literal, STRING, TAGGED};
use crate::rdf::names::{self, Iri};

/// With this many values or fewer, the axioms could speak of each, so that an unknown one is a choice between cases.
pub const FEW: u128 = 256;
const MOST_PIECES: usize = 1000;

/// The union of its pieces.
#[derive(Clone, Debug, PartialEq)]
pub struct Range(pub Vec<Piece>);

#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    Any,
    Value(Literal),
    Span(Span),
}

/// The values of a datatype between two ends.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Span {
    pub family: String,
    /// A datatype that has only some values of the family, and not those between two ends.
    pub narrowed: Option<Iri>,
    /// Its ends are then included.
    pub is_integral: bool,
    /// The lower and the upper one.
    pub ends: [Option<End>; 2],
}

#[derive(Clone, Debug, PartialEq)]
pub struct End {
    pub number: String,
    pub is_included: bool,
}

/// How a number inside a span compares with each of its ends.
const INWARDS: [Ordering; 2] = [Ordering::Greater, Ordering::Less];

/// Exact for decimals. `None` for `NaN`.
fn compare(a: &str, b: &str) -> Option<Ordering> {
    let digits = |number: &str| {
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        (whole.len(), whole.to_owned(), fraction.to_owned())
    };
    match a.parse::<f64>().ok()?.partial_cmp(&b.parse().ok()?)? {
        Ordering::Equal if a.starts_with('-') && b.starts_with('-') => Some(digits(b).cmp(&digits(a))),
        Ordering::Equal if !a.starts_with('-') && !b.starts_with('-') => Some(digits(a).cmp(&digits(b))),
        order => Some(order),
    }
}

impl End {
    /// Whether all that `other` lets in on this `side`, it does too.
    fn admits(&self, side: usize, other: &Self) -> bool {
        let order = compare(&other.number, &self.number);
        order == Some(INWARDS[side]) || order == Some(Ordering::Equal) && (self.is_included || !other.is_included)
    }

    fn at(number: impl ToString) -> Self {
        Self { number: number.to_string(), is_included: true }
    }
}

impl Span {
    fn of(datatype: &str) -> Self {
        let (family, integers) = (literal::family(datatype), literal::integers(datatype));
        let ends = integers.map_or([None, None], |(least, greatest)| [least.map(End::at), greatest.map(End::at)]);
        let narrowed = (integers.is_none() && names::local(datatype) != family).then(|| datatype.into());
        Self { family: family.to_owned(), narrowed, is_integral: integers.is_some(), ends }
    }

    fn contains(&self, value: &Literal) -> Option<bool> {
        let family = literal::family(&value.datatype);
        if family == literal::ILL_TYPED || family != self.family && !family.is_empty() && !self.family.is_empty() {
            return Some(false);
        } else if family != self.family || self.narrowed.as_ref().is_some_and(|only| *only != value.datatype) {
            return None;
        }
        let is_inside =
            |side: usize| self.ends[side].as_ref().is_none_or(|end| end.admits(side, &End::at(&value.text)));
        Some(is_inside(0) && is_inside(1) && !(self.is_integral && value.text.contains('.')))
    }

    /// An empty list, or one span.
    fn intersect(&self, other: &Self) -> Option<Vec<Piece>> {
        if self.family != other.family {
            return (!self.family.is_empty() && !other.family.is_empty()).then(Vec::new);
        } else if self.narrowed.is_some() && other.narrowed.is_some() && self.narrowed != other.narrowed {
            return None;
        }
        let (narrowed, is_integral) =
            (self.narrowed.clone().or(other.narrowed.clone()), self.is_integral || other.is_integral);
        let mut span = Self { family: self.family.clone(), narrowed, is_integral, ends: [None, None] };
        for (side, inwards) in INWARDS.into_iter().enumerate() {
            let mut end = match (&self.ends[side], &other.ends[side]) {
                (Some(a), Some(b)) => Some(if a.admits(side, b) { b } else { a }.clone()),
                (a, b) => a.clone().or(b.clone()),
            };
            if let Some(end) = end.as_mut().filter(|_| is_integral) {
                *end = End::at(
                    end.number.parse::<i128>().ok()?.checked_add(i128::from(!end.is_included) * inwards as i128)?,
                );
            }
            span.ends[side] = end;
        }
        let is_empty = matches!(&span.ends, [Some(low), Some(high)] if !low.admits(0, &End::at(&high.number)) || !high.admits(1, &End::at(&low.number)));
        Some(if is_empty { Vec::new() } else { vec![Piece::Span(span)] })
    }

    /// At least this many.
    fn size(&self) -> u128 {
        let [Some(low), Some(high)] = &self.ends else { return u128::MAX };
        match (low.number.parse::<i128>(), high.number.parse::<i128>()) {
            (Ok(low), Ok(high)) if self.is_integral => high.abs_diff(low).saturating_add(1),
            _ if self.family == "decimal" && low.number != high.number => u128::MAX,
            // Between two floating-point numbers there need be no other.
            _ => u128::from(low.is_included || high.is_included),
        }
    }
}

impl Piece {
    fn contains(&self, value: &Literal) -> Option<bool> {
        let family = |literal: &Literal| literal::family(&literal.datatype).to_owned();
        match self {
            Self::Any => Some(true),
            Self::Span(span) => span.contains(value),
            Self::Value(own) if own == value => Some(true),
            Self::Value(own) if family(own).is_empty() || family(value).is_empty() => None,
            Self::Value(own) if family(own) == family(value) && !is_canonical(&family(own)) => None,
            Self::Value(own) => Some(family(own) == family(value) && own.text == value.text),
        }
    }

    fn intersect(&self, other: &Self) -> Option<Vec<Self>> {
        match (self, other) {
            (Self::Any, piece) | (piece, Self::Any) => Some(vec![piece.clone()]),
            (Self::Value(value), piece) | (piece, Self::Value(value)) => {
                Some(piece.contains(value)?.then(|| Self::Value(value.clone())).into_iter().collect())
            }
            (Self::Span(a), Self::Span(b)) => a.intersect(b),
        }
    }

    pub fn family(&self) -> Option<&str> {
        match self {
            Self::Any => None,
            Self::Value(value) => Some(literal::family(&value.datatype)),
            Self::Span(span) => Some(&span.family),
        }
    }
}

/// Whether two texts of this family are two values.
fn is_canonical(family: &str) -> bool {
    literal::is_numeric(family) || ["string", "langString", "boolean", "anyURI"].contains(&family)
}

impl Range {
    pub fn any() -> Self {
        Self(vec![Piece::Any])
    }

    pub fn of_datatype(datatype: &str) -> Self {
        let truth = |text: &str| Piece::Value(Literal::new(text, datatype, None));
        Self(match names::standard(datatype) {
            Some(("rdfs", "Literal" | "Resource")) => vec![Piece::Any],
            Some(("xsd", "boolean")) => vec![truth("false"), truth("true")],
            Some(("rdf", "PlainLiteral")) => vec![Piece::Span(Span::of(STRING)), Piece::Span(Span::of(TAGGED))],
            // No literal has a value that these have and the decimals lack, but one of `owl:rational` itself.
            Some(("owl", "real" | "rational")) => {
                vec![Piece::Span(Span::of(&names::full("xsd:decimal"))), Piece::Span(Span::of(datatype))]
            }
            _ => vec![Piece::Span(Span::of(datatype))],
        })
    }

    /// `None` for a complement, and for any facet but a bound on numbers.
    pub fn of(range: &Class, definitions: &FxHashMap<Iri, &Class>, budget: &mut usize) -> Option<Self> {
        *budget = budget.checked_sub(1)?;
        let mut named = |name: &Iri| match definitions.get(name) {
            Some(definition) => Self::of(definition, definitions, budget),
            None => Some(Self::of_datatype(name)),
        };
        match range {
            Class::Named(name) => named(name),
            Class::Restricted(name, facets) => {
                facets.iter().try_fold(named(name)?, |range, facet| range.bounded(facet))
            }
            Class::And(parts) => {
                parts.iter().try_fold(Self::any(), |range, part| range.intersect(&Self::of(part, definitions, budget)?))
            }
            Class::Or(parts) => {
                let parts: Option<Vec<Self>> = parts.iter().map(|part| Self::of(part, definitions, budget)).collect();
                Some(Self(parts?.into_iter().flat_map(|part| part.0).collect()))
            }
            Class::OneOf(values) => {
                let piece =
                    |value: &Value| if let Value::Literal(it) = value { Some(Piece::Value(it.clone())) } else { None };
                values.iter().map(piece).collect::<Option<_>>().map(Self)
            }
            _ => None,
        }
    }

    /// How many expressions and definitions [`Self::of`] should go through.
    pub const BUDGET: usize = 2 * DEEPEST;

    fn bounded(&self, (facet, bound): &(String, Literal)) -> Option<Self> {
        let sign = facet_sign(facet);
        let side = [">", "<"].iter().position(|start| sign.starts_with(start))?;
        let family = self.0.first()?.family().filter(|family| literal::is_numeric(family))?;
        if self.0.iter().any(|piece| piece.family() != Some(family)) || !bound.is_number() || bound.text.contains('N') {
            return None;
        }
        let mut span = Span { family: family.to_owned(), ..Span::default() };
        span.ends[side] = Some(End { number: bound.text.clone(), is_included: sign.ends_with('=') });
        self.intersect(&Self(vec![Piece::Span(span)]))
    }

    pub fn intersect(&self, other: &Self) -> Option<Self> {
        let pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| a.intersect(b)));
        let pieces =
            (self.0.len().min(other.0.len()) <= MOST_PIECES).then(|| pairs.collect::<Option<Vec<_>>>())??.concat();
        (pieces.len() <= MOST_PIECES.max(self.0.len()).max(other.0.len())).then_some(Self(pieces))
    }

    pub fn contains(&self, value: &Literal) -> Option<bool> {
        let verdicts = || self.0.iter().map(|piece| piece.contains(value));
        if verdicts().any(|it| it == Some(true)) {
            Some(true)
        } else {
            verdicts().all(|it| it.is_some()).then_some(false)
        }
    }

    pub fn is_within(&self, other: &Self) -> bool {
        self.0
            .iter()
            .all(|piece| other.0.iter().any(|wider| piece.intersect(wider).is_some_and(|both| both == [piece.clone()])))
    }

    pub fn is_apart_from(&self, other: &Self) -> bool {
        self.intersect(other).is_some_and(|both| both.0.is_empty())
    }

    /// At least this many values.
    pub fn size(&self) -> u128 {
        let size = |piece: &Piece| match piece {
            Piece::Any => u128::MAX,
            Piece::Value(_) => 1,
            Piece::Span(span) => span.size(),
        };
        self.0.iter().map(size).max().unwrap_or(0)
    }

    /// Whether many of its values are in none of the `others`.
    pub fn escapes(&self, others: &[&Self]) -> bool {
        let others = || others.iter().flat_map(|other| &other.0);
        let beyond = |span: &Span, side: usize| {
            let rest = others().try_fold(Self(vec![Piece::Span(span.clone())]), |rest, other| match other {
                Piece::Span(other) if other.family == span.family => {
                    let End { number, is_included } = other.ends[side].clone()?;
                    let mut outside = Span { family: span.family.clone(), ..Span::default() };
                    outside.ends[1 - side] = Some(End { number, is_included: !is_included });
                    rest.intersect(&Self(vec![Piece::Span(outside)]))
                }
                Piece::Any => None,
                Piece::Span(other) if other.family.is_empty() || span.family.is_empty() => None,
                _ => Some(rest),
            });
            rest.is_some_and(|rest| rest.size() > FEW + others().count() as u128)
        };
        self.0.iter().any(|piece| match piece {
            Piece::Any => !others().any(|other| *other == Piece::Any),
            Piece::Value(_) => false,
            Piece::Span(span) => beyond(span, 0) || beyond(span, 1),
        })
    }
}
