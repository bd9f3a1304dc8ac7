//! What the rewritten rules are for, and all that follows from it.

use super::passes::Pass;

/// Each purpose but the first rules out some optimisations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Answer,
    /// The same, on an engine that has no recursive query and no index, and where every statement is dear.
    AnswerInBulk,
    /// To be printed as DLGP, so each predicate keeps its columns and its one relation.
    Print,
    /// To trace proofs, so each step stays the application of one of the user's rules.
    Prove,
    /// For one statement, which can look nothing up in a loop.
    SelectOnDemand,
    /// The same without magic, which can make linear recursion non-linear.
    Select,
    /// To store the whole chase.
    Store,
}

/// What the rest of the compiler needs to know of a purpose.
#[derive(Debug)]
pub struct Profile {
    /// The script logs how each row was derived.
    pub is_traced: bool,
    /// Every predicate is derived whole and kept, and no query is answered.
    pub stores_chase: bool,
    /// Only answers and violations are ever seen. So working tables may lack columns, repeat rows and re-code values.
    pub only_answers: bool,
    /// The result is a script, whose loops can bound what has no guarantee.
    pub has_bounds: bool,
    /// Recursion is always a loop, subqueries do not nest, no loop looks rows up in a source, and pools pay sooner.
    pub is_in_bulk: bool,
    pub(super) passes: &'static [Pass],
}

const ANSWER: Profile = Profile {
    is_traced: false,
    stores_chase: false,
    only_answers: true,
    has_bounds: true,
    is_in_bulk: false,
    passes: &[
        Pass::LinearizeEquivalences,
        Pass::LinearizeTransitivity,
        Pass::SimplifyBeforeMagic,
        Pass::DemandEagerly,
        Pass::FactorTailRecursion,
        Pass::StopEarly,
        Pass::AimLookups,
        Pass::TakeSubtotals,
        Pass::Simplify,
        Pass::NarrowAtoms,
        Pass::StagePartialJoins,
        Pass::SplitLongBodies,
        Pass::MeasureBroods,
        Pass::Pool,
    ],
};

const ANSWER_IN_BULK: Profile = Profile { is_in_bulk: true, ..ANSWER };

const SELECT_ON_DEMAND: Profile = Profile {
    has_bounds: false,
    passes: &[
        Pass::LinearizeEquivalences,
        Pass::LinearizeTransitivity,
        Pass::SimplifyBeforeMagic,
        Pass::DemandEagerly,
        Pass::FactorTailRecursion,
        Pass::AimLookupsOutsideLoops,
        Pass::Simplify,
        Pass::NarrowAtoms,
        Pass::SplitLongBodies,
    ],
    ..ANSWER
};

const SELECT: Profile = Profile {
    has_bounds: false,
    passes: &[
        Pass::LinearizeEquivalences,
        Pass::LinearizeTransitivity,
        Pass::Simplify,
        Pass::NarrowAtoms,
        Pass::SplitLongBodies,
    ],
    ..ANSWER
};

const PRINT: Profile = Profile {
    is_traced: false,
    stores_chase: false,
    only_answers: false,
    has_bounds: false,
    is_in_bulk: false,
    passes: &[Pass::Sweep, Pass::DemandOutsideAggregates],
};

const PROVE: Profile = Profile {
    is_traced: true,
    stores_chase: false,
    only_answers: false,
    has_bounds: true,
    is_in_bulk: false,
    passes: &[Pass::Sweep, Pass::Demand, Pass::StopEarly, Pass::AimLookups, Pass::Sweep, Pass::SplitLongBodies],
};

const STORE: Profile = Profile {
    is_traced: false,
    stores_chase: true,
    only_answers: false,
    has_bounds: true,
    is_in_bulk: false,
    passes: &[Pass::Sweep, Pass::NarrowAtoms, Pass::StagePartialJoins, Pass::SplitLongBodies],
};

impl Purpose {
    pub fn profile(self) -> &'static Profile {
        match self {
            Self::Answer => &ANSWER,
            Self::AnswerInBulk => &ANSWER_IN_BULK,
            Self::SelectOnDemand => &SELECT_ON_DEMAND,
            Self::Select => &SELECT,
            Self::Print => &PRINT,
            Self::Prove => &PROVE,
            Self::Store => &STORE,
        }
    }
}
