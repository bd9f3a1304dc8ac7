//! `$name` is a constant that is given when the program is run.
//!
//! A constant decides what `=` unifies, so a program with parameters is built again once their values are known.

use std::borrow::Cow;

use super::logic::distinct;
use super::{Program, build};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};

impl Program {
    /// The program with `values` in place of its parameters. Each must be given once, and no other.
    pub(crate) fn with_parameters(&self, values: &[(String, String)]) -> Result<Cow<'_, Self>> {
        let mut errors = Vec::new();
        for (index, (name, _)) in values.iter().enumerate() {
            if values[..index].iter().any(|(earlier, _)| earlier == name) {
                errors.push(Diagnostic::error("parameter", format!("the parameter `{name}` is given twice")));
            } else if !self.parameters.iter().any(|(used, _)| used == name) {
                errors.push(Diagnostic::error(
                    "parameter",
                    format!("a value is given for `${name}`, but no rule uses it"),
                ));
            }
        }
        let missing = self.parameters.iter().filter(|(name, _)| !values.iter().any(|(given, _)| given == name));
        for name in distinct(missing.map(|(name, _)| name)) {
            let error = Diagnostic::error("parameter", format!("the parameter `${name}` has no value"));
            let places = self.parameters.iter().filter(|(used, _)| used == name).take(1);
            let error = places.fold(error, |error, (_, place)| error.label(place.clone(), ""));
            errors.push(error.help(format!("give it with --param {name}=VALUE")));
        }
        if let Some((name, _)) = values.iter().find(|(_, value)| value.contains('\0')) {
            errors.push(Diagnostic::error("parameter", format!("the value of `${name}` holds a NUL character")));
        }
        Error::check(errors)?;
        if values.is_empty() {
            Ok(Cow::Borrowed(self))
        } else {
            build::build(self.stored.clone(), self.texts.clone(), values).map(Cow::Owned)
        }
    }
}
