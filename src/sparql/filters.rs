//! The comparisons of a `FILTER`.

use spargebra::algebra::Expression;

use super::{Refusal, Writer, keyword, refusal};
use crate::rdf::literal::Literal;
use crate::syntax::spelling::literal;

struct Operand {
    text: String,
    is_variable: bool,
    is_number: bool,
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
        let (is_numeric, (a, b)) = (left.is_number || right.is_number, (&left.text, &right.text));
        let variable = [&left, &right].into_iter().find(|operand| operand.is_variable);
        // A table may spell a number in any way, and what is no number compares with none.
        match variable.filter(|_| is_numeric) {
            Some(_) if operator.ends_with('=') && !operator.starts_with(['<', '>']) => {
                self.tests.push(format!("{a} - {b} {operator} 0"));
            }
            Some(variable) => {
                self.tests.extend([format!("abs({}) >= 0", variable.text), format!("{a} {operator} {b}")])
            }
            None => self.tests.push(format!("{a} {operator} {b}")),
        }
        Ok(())
    }

    fn operand(&mut self, operand: &Expression, bound: &[String]) -> Result<Operand, Refusal> {
        let constant = |text: String, is_number: bool| Ok(Operand { text, is_variable: false, is_number });
        match operand {
            Expression::Variable(var) if bound.iter().any(|bound| bound == var.as_str()) => {
                Ok(Operand { text: self.var(var.as_str()), is_variable: true, is_number: false })
            }
            Expression::Variable(var) => {
                refusal(&format!("a `FILTER` on `{var}`, which its group does not bind,"), "FILTER")
            }
            Expression::NamedNode(name) => constant(self.names.spell(name.as_str()), false),
            Expression::Literal(value) => match Literal::of(value) {
                value if value.is_number() && value.text.contains('N') => {
                    refusal(&format!("a comparison with {}", value.text), "FILTER")
                }
                value => constant(literal(&value.text), value.is_number()),
            },
            Expression::UnaryPlus(inner) | Expression::UnaryMinus(inner) => match &**inner {
                Expression::Literal(value)
                    if Literal::of(value).is_number() && !value.value().starts_with(['+', '-']) =>
                {
                    let sign = if matches!(operand, Expression::UnaryMinus(_)) { "-" } else { "" };
                    let signed = Literal::new(&format!("{sign}{}", value.value()), value.datatype().as_str(), None);
                    constant(literal(&signed.text), true)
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
