//! The comparisons of a `FILTER`.

use spargebra::algebra::Expression;

use super::patterns::Writer;
use super::{Refusal, keyword, refusal};
use crate::rdf::literal::{Literal, family};
use crate::syntax::spelling::literal;

/// What a comparison with an operand goes by.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Order {
    /// Whatever the other operand does.
    Unknown,
    Plain,
    /// A string that looks like a number.
    Bytes,
    Instant,
    Number,
}

struct Operand {
    text: String,
    order: Order,
}

impl Operand {
    fn of(value: &Literal) -> Self {
        let order = match family(&value.datatype) {
            _ if value.is_number() => Order::Number,
            "date" | "dateTime" | "time" => Order::Instant,
            "string" if value.text.parse::<f64>().is_ok() => Order::Bytes,
            _ => Order::Plain,
        };
        Self { text: literal(&value.text), order }
    }
}

impl Writer<'_> {
    /// Adds the tests that `condition` `holds`, or does not.
    pub(super) fn filter(&mut self, condition: &Expression, holds: bool, bound: &[String]) -> Result<(), Refusal> {
        let (left, operators, right) = match condition {
            Expression::And(left, right) | Expression::Or(left, right) => {
                if holds != matches!(condition, Expression::And(..)) {
                    return if holds { refusal("`||`", "||") } else { refusal("`!` before `&&`", "&&") };
                }
                return self.filter(left, holds, bound).and_then(|()| self.filter(right, holds, bound));
            }
            Expression::Not(inner) => return self.filter(inner, !holds, bound),
            Expression::Equal(left, right) | Expression::SameTerm(left, right) => (left, ["!=", "="], right),
            Expression::Less(left, right) => (left, [">=", "<"], right),
            Expression::LessOrEqual(left, right) => (left, [">", "<="], right),
            Expression::Greater(left, right) => (left, ["<=", ">"], right),
            Expression::GreaterOrEqual(left, right) => (left, ["<", ">="], right),
            Expression::Exists(_) if !holds => return keyword("NOT EXISTS"),
            other => {
                return self.operand(other, bound).and_then(|_| refusal("a `FILTER` without a comparison", "FILTER"));
            }
        };
        let (left, operator, right) =
            (self.operand(left, bound)?, operators[usize::from(holds)], self.operand(right, bound)?);
        let (a, b, is_equality) = (&left.text, &right.text, ["=", "!="].contains(&operator));
        let variable = [&left, &right].into_iter().find(|operand| operand.order == Order::Unknown);
        // A table may spell a number or an instant in any way, and what is no number compares with none.
        self.tests.push(match (left.order.max(right.order), variable) {
            (Order::Number, Some(_)) if is_equality => format!("{a} - {b} {operator} 0"),
            (Order::Number, Some(variable)) => format!("abs({}) >= 0, {a} {operator} {b}", variable.text),
            (Order::Instant, _) if operator == "=" => format!("{a} <= {b}, {a} >= {b}"),
            (Order::Instant, _) if is_equality => format!("least({a}, {b}) < greatest({a}, {b})"),
            (Order::Bytes, _) if !is_equality => format!("\"text \" || {a} {operator} \"text \" || {b}"),
            _ => format!("{a} {operator} {b}"),
        });
        Ok(())
    }

    fn operand(&mut self, operand: &Expression, bound: &[String]) -> Result<Operand, Refusal> {
        match operand {
            Expression::Variable(var) if bound.iter().any(|bound| bound == var.as_str()) => {
                Ok(Operand { text: self.var(var.as_str()), order: Order::Unknown })
            }
            Expression::Variable(var) => {
                refusal(&format!("a `FILTER` on `{var}`, which its group does not bind,"), "FILTER")
            }
            Expression::NamedNode(name) => Ok(Operand { text: self.names.spell(name.as_str()), order: Order::Plain }),
            Expression::Literal(value) => match Literal::of(value) {
                value if value.is_number() && value.text.contains('N') => {
                    refusal(&format!("a comparison with {}", value.text), "FILTER")
                }
                value => Ok(Operand::of(&value)),
            },
            Expression::UnaryPlus(inner) | Expression::UnaryMinus(inner) => match &**inner {
                Expression::Literal(value)
                    if Literal::of(value).is_number() && !value.value().starts_with(['+', '-']) =>
                {
                    let sign = if matches!(operand, Expression::UnaryMinus(_)) { "-" } else { "" };
                    Ok(Operand::of(&Literal::new(&format!("{sign}{}", value.value()), value.datatype().as_str(), None)))
                }
                _ => refusal("arithmetic", "FILTER"),
            },
            Expression::Add(..) | Expression::Subtract(..) | Expression::Multiply(..) | Expression::Divide(..) => {
                refusal("arithmetic", "FILTER")
            }
            Expression::FunctionCall(function, _) => {
                refusal(&format!("the function `{function}`"), &function.to_string())
            }
            Expression::In(..) => keyword("IN"),
            Expression::Exists(_) => keyword("EXISTS"),
            Expression::Bound(_) => keyword("BOUND"),
            Expression::If(..) => keyword("IF"),
            Expression::Coalesce(_) => keyword("COALESCE"),
            _ => refusal("comparing a comparison", "FILTER"),
        }
    }
}
