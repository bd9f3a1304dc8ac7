//! The math functions. An argument that is not a number gives NULL, and so does one outside the domain.

use std::f64::consts::{LN_2, LN_10, PI};

use rusqlite::functions::Context;
use rusqlite::types::{Type, Value, ValueRef};
use rusqlite::{Connection, Result};

use super::{coerce, function, native};

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

/// These leave an integer as it is.
const ROUNDING: [(&str, Unary); 4] =
    [("ceil", f64::ceil), ("ceiling", f64::ceil), ("floor", f64::floor), ("trunc", f64::trunc)];

const UNARY: [(&str, Unary); 20] = [
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("asinh", |x: f64| native::asinh(x)),
    ("acosh", |x: f64| native::acosh(x)),
    ("atanh", |x: f64| native::atanh(x)),
    ("sqrt", f64::sqrt),
    ("exp", f64::exp),
    ("ln", ln),
    ("log", |x: f64| ln(x) / LN_10),
    ("log10", |x: f64| ln(x) / LN_10),
    ("log2", |x: f64| ln(x) / LN_2),
    ("degrees", |x: f64| x * (180.0 / PI)),
    ("radians", |x: f64| x * (PI / 180.0)),
];

const BINARY: [(&str, Binary); 4] =
    [("pow", f64::powf), ("power", f64::powf), ("atan2", f64::atan2), ("mod", |x: f64, y: f64| x % y)];

/// SQLite turns a NaN into NULL.
fn ln(x: f64) -> f64 {
    if x > 0.0 { x.ln() } else { f64::NAN }
}

fn number(call: &mut Context, index: usize) -> Option<f64> {
    matches!(call[index].numeric_type(), Type::Integer | Type::Real).then(|| coerce::real(call.get_raw(index)))
}

pub fn register(connection: &Connection) -> Result<()> {
    for (name, round) in ROUNDING {
        function(connection, name, 1, move |call: &mut Context| {
            Ok(match (number(call, 0), call.get_raw(0)) {
                (_, ValueRef::Integer(whole)) => Value::Integer(whole),
                (real, _) => real.map(round).into(),
            })
        })?;
    }
    for (name, apply) in UNARY {
        function(connection, name, 1, move |call: &mut Context| Ok(number(call, 0).map(apply)))?;
    }
    for (name, apply) in BINARY {
        function(connection, name, 2, move |call: &mut Context| {
            Ok(number(call, 0).zip(number(call, 1)).map(|(x, y)| apply(x, y)))
        })?;
    }
    function(connection, "log", 2, |call: &mut Context| {
        let base = number(call, 0).filter(|base: &f64| *base > 1.0);
        Ok(base.map(|base: f64| ln(coerce::real(call.get_raw(1))) / base.ln()))
    })?;
    function(connection, "pi", 0, |_| Ok(PI))
}
