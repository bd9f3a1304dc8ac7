//! The functions and aggregates of the language.

/// Each takes constants and gives one. On an unknown, or a constant of the wrong kind, it gives nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Add,
    Subtract,
    Multiply,
    Divide,
    Abs,
    Floor,
    Ceil,
    Round,
    Mod,
    Least,
    Greatest,
    Concat,
    Length,
    Lower,
    Upper,
    Trim,
    Substr,
    Replace,
    /// Gives `true` or `false`.
    Like,
    Year,
    Month,
    Day,
    Date,
    DaysBetween,
    /// The rest cannot be written, and serve aggregates. This one gives a number as it is.
    Number,
    /// A number as it is, and 0 for anything else, even for nothing.
    Summand,
    /// 1 for a constant, and 0 for an unknown.
    Tally,
    /// Anything as it is, except a negative number.
    Unsigned,
}

/// What an operand must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Requirement {
    Number,
    NotZero,
    /// Of at most 18 digits, and nothing else but a minus.
    Integer,
    /// The same, without the minus.
    Count,
    Date,
    NotNegative,
}

impl Function {
    /// Each with its fewest and most operands.
    pub const NAMED: [(&str, Self, usize, usize); 18] = [
        ("abs", Self::Abs, 1, 1),
        ("floor", Self::Floor, 1, 1),
        ("ceil", Self::Ceil, 1, 1),
        ("round", Self::Round, 1, 2),
        ("mod", Self::Mod, 2, 2),
        ("least", Self::Least, 2, usize::MAX),
        ("greatest", Self::Greatest, 2, usize::MAX),
        ("length", Self::Length, 1, 1),
        ("lower", Self::Lower, 1, 1),
        ("upper", Self::Upper, 1, 1),
        ("trim", Self::Trim, 1, 1),
        ("substr", Self::Substr, 2, 3),
        ("replace", Self::Replace, 3, 3),
        ("year", Self::Year, 1, 1),
        ("month", Self::Month, 1, 1),
        ("day", Self::Day, 1, 1),
        ("date", Self::Date, 1, 1),
        ("days_between", Self::DaysBetween, 2, 2),
    ];

    /// What stands between its two operands.
    pub fn symbol(self) -> Option<&'static str> {
        Some(match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Concat => "||",
            Self::Like => "like",
            _ => return None,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Number => "number",
            Self::Summand => "summand",
            Self::Tally => "tally",
            Self::Unsigned => "unsigned",
            _ => self.symbol().or(Self::NAMED.iter().find(|it| it.1 == self).map(|it| it.0)).unwrap_or_default(),
        }
    }

    pub fn requirements(self, operand: usize) -> &'static [Requirement] {
        match (self, operand) {
            (Self::Divide | Self::Mod, 1) => &[Requirement::Number, Requirement::NotZero],
            (Self::Round | Self::Substr, 1) => &[Requirement::Integer],
            (Self::Substr, 2) => &[Requirement::Count],
            (Self::Year | Self::Month | Self::Day | Self::Date | Self::DaysBetween, _) => &[Requirement::Date],
            (Self::Unsigned, _) => &[Requirement::NotNegative],
            (Self::Length | Self::Tally, _) => &[],
            _ if self.gives_number() => &[Requirement::Number],
            _ => &[],
        }
    }

    pub fn gives_number(self) -> bool {
        let is_arithmetic = matches!(self, Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::Mod);
        is_arithmetic || self.gives_integer() || matches!(self, Self::Abs | Self::Round | Self::Number | Self::Summand)
    }

    pub fn gives_integer(self) -> bool {
        use Function::{Ceil, Day, DaysBetween, Floor, Length, Month, Tally, Year};
        matches!(self, Floor | Ceil | Length | Year | Month | Day | DaysBetween | Tally)
    }

    /// Whether its result is one of its operands, or one of a few fixed values.
    pub fn only_chooses(self) -> bool {
        use Function::{Greatest, Least, Like, Number, Summand, Tally, Unsigned};
        matches!(self, Least | Greatest | Like | Number | Summand | Tally | Unsigned)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aggregate {
    Count,
    CountDistinct,
    Sum,
    Min,
    Max,
    Avg,
}

impl Aggregate {
    pub const NAMED: [Self; 5] = [Self::Count, Self::Sum, Self::Min, Self::Max, Self::Avg];

    pub fn name(self) -> &'static str {
        match self {
            Self::Count | Self::CountDistinct => "count",
            Self::Sum => "sum",
            Self::Min => "min",
            Self::Max => "max",
            Self::Avg => "avg",
        }
    }

    /// As it is written around `argument`.
    pub fn of(self, argument: &str) -> String {
        match self {
            Self::Count => "count(*)".to_owned(),
            Self::CountDistinct => format!("count(distinct {argument})"),
            _ => format!("{}({argument})", self.name()),
        }
    }

    /// Whether it matters how many matches have a value.
    pub fn counts_matches(self) -> bool {
        matches!(self, Self::Count | Self::Sum | Self::Avg)
    }

    /// Whether it is a sum of something, and so 0 of nothing.
    pub fn adds(self) -> bool {
        matches!(self, Self::Count | Self::CountDistinct | Self::Sum)
    }

    pub fn is_extreme(self) -> bool {
        matches!(self, Self::Min | Self::Max)
    }
}
