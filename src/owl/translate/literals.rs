//! Checks the literals of the files against the ranges of their properties, while their datatypes are still known.

use std::ops::ControlFlow;
use std::sync::Arc;

use indexmap::IndexSet;

use super::gaps::{self, Gap, gap};
use super::statement::{Atom, Head, Statement, Term};
use super::values::Use;
use super::{Origin, Translator};
use crate::error::Result;
use crate::owl::document::auxiliary;
use crate::owl::model::Role;
use crate::owl::ranges::Range;
use crate::rdf::assertions::Node;
use crate::rdf::literal::Literal;
use crate::rdf::names::{self, Iri};
use crate::syntax::ontology::UNTYPED;

/// So many triples outside one range are listed.
const MOST_OUTSIDE: usize = 1000;

impl Translator<'_> {
    /// Lists each literal that is outside the range with its datatype, and makes it a violation where the restriction applies.
    pub(super) fn check(&mut self, Use { property, range, mut body, member, origin, .. }: Use) -> Result<()> {
        let (name, mut outside, mut is_unsure) = (auxiliary("outside", (&property, &range)), Vec::new(), false);
        // Its subject tells it from the same text of another datatype.
        let mut judge = |subject: Option<&str>, literal: &Literal, origin: Origin| match range.contains(literal) {
            Some(true) => {}
            Some(false) if outside.len() < MOST_OUTSIDE => {
                let value = [&*literal.text, names::local(&literal.datatype)].map(|text| Term::Text(text.to_owned()));
                let terms = subject.map(|name| Term::Name(name.into())).into_iter().chain(value).collect();
                outside.push((Atom { predicate: name.clone(), terms }, origin));
            }
            _ => is_unsure = true,
        };
        let (asserted, literals) = self.signature.values(&property);
        literals.into_iter().for_each(|literal| judge(None, literal, origin.clone()));
        let is_inside = |datatype: &Iri| Range::of_datatype(datatype).is_within(&range);
        for asserted in asserted.iter().filter(|it| !it.table().datatypes.iter().all(is_inside)) {
            let mut documents = self.signature.documents.iter();
            let document = documents.position(|it| Arc::ptr_eq(&it.assertions, &asserted.graph)).unwrap_or(0);
            asserted.each(|nodes, line| {
                if let Node::Literal(text, datatype) = nodes[1] {
                    let literal = Literal { text: text.to_owned(), datatype: datatype.into() };
                    judge(nodes[0].text(), &literal, Origin { document, line, ..origin.clone() });
                }
                ControlFlow::Continue(())
            })?;
        }

        self.origin = origin;
        let value = body.step(&Role::named(property), &member);
        self.drop(Gap { forbids: true, ..gap(if is_unsure { gaps::DATATYPE } else { UNTYPED }, &body) });
        for arity in outside.iter().map(|(atom, _)| atom.terms.len()).collect::<IndexSet<usize>>() {
            let mut body = body.clone();
            let terms = [member.clone(), value.clone(), body.var()][3 - arity..].to_vec();
            body.atoms.push(Atom { predicate: name.clone(), terms });
            self.rule(Head::Never, body);
        }
        for (atom, origin) in outside {
            self.statements.entry(Statement::Fact(atom)).or_insert(origin);
        }
        Ok(())
    }
}
