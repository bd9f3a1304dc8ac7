//! What is known of each goal's completeness, and what to say where it is not.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Compiled;
use crate::analysis::guarantee::Assessment;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, Result};
use crate::program::Goal;
use crate::program::logic::PredId;
use crate::source::{count, some_of};

/// So many checks with one reason get a warning each.
const MOST_APART: usize = 3;

pub struct CompiledGoal {
    pub goal: Goal,
    /// It stands for the check of an equality rule, which is listed only if it has no guarantee.
    pub is_equality: bool,
    pub relation: PredId,
    /// With a watch and no guarantee, its resumptions are the most that it may get.
    pub assessment: Assessment,
    /// Without a guarantee, it is complete all the same if none of these generators has a row pending.
    pub generators: Vec<PredId>,
    /// Or if the bounds of this relation meet.
    pub watch: Option<PredId>,
    /// Why a dropped axiom could give this query more answers, whatever the chase finds.
    pub omission: Option<Diagnostic>,
}

/// Where the loop of a watched relation stopped.
#[derive(Clone, Copy, Debug)]
pub struct Ending {
    pub resumptions: u32,
    /// Its limit on resumptions.
    pub depth: u32,
    /// How many rows lie between the bounds, if there is an upper one.
    pub undecided: Option<u64>,
}

impl Ending {
    /// Adds what is undecided, and how to look further.
    pub fn explain(self, diagnostic: Diagnostic, has_rows: bool) -> Diagnostic {
        let diagnostic = match self.undecided {
            Some(_) if !has_rows => diagnostic.note("it is undecided: the chase has no match, but its upper bound has"),
            Some(1) => diagnostic.note("at most 1 row is undecided"),
            Some(rows) => diagnostic.note(format!("at most {rows} rows are undecided")),
            None => diagnostic.note("no upper bound was found"),
        };
        let limit = if self.resumptions < self.depth { ", at its limit on growth" } else { "" };
        let resumptions = count(self.resumptions, "resumption");
        diagnostic.help(format!("the chase stopped after {resumptions}{limit}; a higher --resumptions looks further"))
    }
}

impl CompiledGoal {
    /// As in "complete after 2 resumptions, because ...".
    pub fn summary(&self) -> String {
        self.assessment.with_omission(self.omission.clone()).summary()
    }

    /// Whether its watch, if it has one, tells which answers may be missing.
    pub fn has_upper_bound(&self) -> bool {
        self.assessment.guarantee.is_err() && self.omission.is_none()
    }

    /// What a script says of its omission.
    pub fn omission_notice(&self) -> Option<String> {
        Some(format!("answers of `{}` may be missing: {}", self.goal.name, self.omission.as_ref()?.message()))
    }

    /// What may be missing and why, if it has no guarantee.
    pub fn gap(&self) -> Option<Diagnostic> {
        let gap = self.assessment.guarantee.as_ref().err()?.clone();
        let missing = if self.goal.is_query() { "answers" } else { "violations" };
        let name = &self.goal.name;
        let subject = if self.is_equality { format!("the equality rule {name}") } else { format!("`{name}`") };
        let message = format!("{missing} of {subject} may be missing: {}", gap.message());
        Some(gap.reworded(message))
    }

    /// The warning to give after a run with this `ending`, or without one, before any run.
    fn warning(&self, ending: Option<Ending>) -> Option<Diagnostic> {
        let (gap, resumptions) = (self.gap()?, count(self.assessment.resumptions, "resumption"));
        Some(match ending.map(|it| Ending { undecided: it.undecided.filter(|_| self.omission.is_none()), ..it }) {
            Some(ending) => ending.explain(gap, !self.goal.answer_columns().is_empty()),
            None if self.watch.is_some() => {
                gap.help(format!("a run resumes until its bounds meet, and warns if they do not within {resumptions}"))
            }
            None => gap.help(format!("the chase stops after {resumptions}; a higher --resumptions looks further")),
        })
    }
}

impl Compiled<'_> {
    /// Warns of each goal that has no guarantee, or fails if completeness is required.
    pub fn gaps(&self) -> Result<Vec<Diagnostic>> {
        self.gaps_of(self.goals.iter().map(|goal| (goal, None)), |_| false)
    }

    /// What a script says of dropped axioms, apart from its queries.
    pub fn omission_notices(&self) -> impl Iterator<Item = &str> {
        self.omissions.iter().map(Diagnostic::message)
    }

    /// One warning for all queries that have the same reason, unless they are settled.
    pub fn omission_warnings(&self, is_settled: impl Fn(&CompiledGoal) -> bool) -> Vec<Diagnostic> {
        let mut reasons = IndexMap::<&str, (&Diagnostic, Vec<String>)>::new();
        for goal in self.goals.iter().filter(|goal| !is_settled(goal)) {
            let Some(reason) = &goal.omission else { continue };
            reasons.entry(reason.message()).or_insert((reason, Vec::new())).1.push(format!("`{}`", goal.goal.name));
        }
        let is_told = |other: &&Diagnostic| reasons.keys().any(|reason| other.message().ends_with(reason));
        let warning = |(reason, names): &(&Diagnostic, Vec<String>)| {
            (*reason).clone().reworded(format!("answers of {} may be missing: {}", some_of(names), reason.message()))
        };
        reasons.values().map(warning).chain(self.omissions.iter().filter(|it| !is_told(it)).cloned()).collect()
    }

    /// The same as [`Self::gaps`] for the goals that a run has left `open`, and that are not settled otherwise.
    pub fn gaps_of<'g>(
        &self,
        open: impl Iterator<Item = (&'g CompiledGoal, Option<Ending>)>,
        is_settled: impl Fn(&CompiledGoal) -> bool,
    ) -> Result<Vec<Diagnostic>> {
        let open: Vec<_> = open.filter(|(goal, _)| !is_settled(goal)).collect();
        let gaps: Vec<Diagnostic> = folded(&open).into_iter().chain(self.omission_warnings(&is_settled)).collect();
        match self.options.require_complete && !gaps.is_empty() {
            true => Err(Error::new(ErrorKind::Incomplete, gaps).map(Diagnostic::into_error)),
            false => Ok(gaps),
        }
    }
}

/// A warning for each goal, but only one for many checks that have the same reason, as those of an ontology do.
fn folded(open: &[(&CompiledGoal, Option<Ending>)]) -> Vec<Diagnostic> {
    let reason = |goal: &CompiledGoal| {
        Some(goal.assessment.guarantee.as_ref().err().filter(|_| !goal.goal.is_query())?.message().to_owned())
    };
    let mut counts = FxHashMap::<String, usize>::default();
    open.iter().filter_map(|(goal, _)| reason(goal)).for_each(|reason| *counts.entry(reason).or_default() += 1);
    let warning = |(goal, ending): &(&CompiledGoal, Option<Ending>)| {
        let Some(reason) = reason(goal).filter(|reason| counts.get(reason).is_none_or(|&all| all > MOST_APART)) else {
            return goal.warning(*ending);
        };
        let message = format!("violations of {} may be missing: {reason}", count(counts.remove(&reason)?, "check"));
        Some(
            goal.warning(None)?
                .reworded(message)
                .only_help("`dpm2sql analyze` lists them; a higher --resumptions looks further"),
        )
    };
    open.iter().filter_map(warning).collect()
}
