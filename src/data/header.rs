//! Tells a row of column names from a row of data, and speaks up where the flags and the file disagree.

use csv::StringRecord;
use rustc_hash::{FxHashMap, FxHashSet};

use super::rows::DataFile;
use super::spelling::{is_numeric, marker};
use crate::diagnostic::Diagnostic;
use crate::program::logic::{PredId, Term};
use crate::program::{Program, Value};

const LONGEST_NAME: usize = 64;

/// Words that end column names far more often than values.
const COLUMN_WORDS: &str = "id name key code type kind label title value date year age amount price count number \
    source target src dst from to parent child subject object predicate person employee emp dept department \
    company owner city country status description email manager user";

/// Words that are no values either, though they are too rare to stop a run for.
const RARER_COLUMN_WORDS: &str = "firstname lastname fullname username surname forename nickname vorname nachname \
    nombre nom prénom userid uuid sku isbn url phone address zip zipcode postcode salary qty quantity timestamp datum \
    fecha dob birthday category gender col column field";

/// Words that often name columns, but can be values.
const NOUNS: &str = "first last start end left right head tail node edge origin destination dest weight cost total \
    score grade rank level time day month state region street place location land stadt ort group class role job team \
    project course student teacher author book boss worker supervisor father mother ancestor descendant friend member \
    customer client supplier order item product part colour color size language text comment note tag patient doctor";

/// For each predicate, the variables that the rules use with it: likely names of its columns.
struct Hints<'a>(FxHashMap<PredId, Vec<(usize, &'a str)>>);

impl<'a> Hints<'a> {
    fn new(program: &'a Program) -> Self {
        let mut variables = FxHashMap::<_, Vec<_>>::default();
        for (clause, body) in program.bodies() {
            for atom in body.all_atoms() {
                let names = atom.columns().map(|(column, var)| (column, program.clause(clause).names[var.0].as_str()));
                variables.entry(atom.predicate).or_default().extend(names);
            }
        }
        Self(variables)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Case {
    Lower,
    Upper,
    Mixed,
}

pub fn case(cell: &str) -> Option<Case> {
    match (cell.contains(char::is_lowercase), cell.contains(char::is_uppercase)) {
        (true, true) => Some(Case::Mixed),
        (true, false) => Some(Case::Lower),
        (false, true) => Some(Case::Upper),
        (false, false) => None,
    }
}

fn is_among(words: &str, word: &str) -> bool {
    word.len() > 1
        && word.chars().all(char::is_alphabetic)
        && words.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

/// The last word of `first_name`, `FirstName`, `#name` or `Name (full)`, and the `col` of `col1`.
fn last_word(cell: &str) -> &str {
    let name = cell.split('(').next().unwrap_or(cell).trim_end_matches(|c: char| !c.is_alphanumeric());
    let word = name.rsplit(|c: char| !c.is_alphanumeric()).next().unwrap_or(name);
    let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
    if is_among("col column field id name", stem) {
        return stem;
    }
    let hump =
        word.as_bytes().windows(2).rposition(|pair| pair[0].is_ascii_lowercase() && pair[1].is_ascii_uppercase());
    &word[hump.map_or(0, |at| at + 1)..]
}

/// Whether `cell` ends in a word such as `id`, `name` or `date`.
pub fn names_a_column(cell: &str) -> bool {
    cell.len() <= LONGEST_NAME
        && [COLUMN_WORDS, RARER_COLUMN_WORDS].iter().any(|words| is_among(words, last_word(cell)))
}

/// The first row of a file, with what is known to judge it by.
struct FirstRow<'a> {
    file: &'a DataFile,
    first: &'a StringRecord,
    later: &'a [StringRecord],
    predicate: &'a str,
    variables: &'a [(usize, &'a str)],
}

impl<'a> FirstRow<'a> {
    fn cells(&self) -> impl Iterator<Item = (usize, &'a str)> + use<'a> {
        self.first.iter().take(self.file.width).enumerate()
    }

    fn below(&self, column: usize) -> impl Iterator<Item = &'a str> + use<'a> {
        let file = self.file;
        self.later.iter().map(move |row| &row[column]).filter(|cell| !file.is_unknown(cell) && marker(cell).is_none())
    }

    /// Whether there are at least `least` cells below, and `test` holds of them all.
    fn all_below(&self, column: usize, least: usize, test: impl Fn(&str) -> bool) -> bool {
        self.below(column).count() >= least && self.below(column).all(test)
    }

    /// Whether the rules have `word` for the predicate or for one of its columns.
    fn is_in_rules(&self, word: &str) -> bool {
        let is_variable = self.variables.iter().any(|(_, name)| name.eq_ignore_ascii_case(word));
        word.eq_ignore_ascii_case(self.predicate) || is_variable && word.matches(char::is_alphabetic).count() > 1
    }

    /// Whether the row is so clearly a header that to go on would be a mistake.
    fn is_surely_header(&self) -> bool {
        let could_be_name = |(column, cell): (usize, &str)| {
            cell.starts_with(char::is_alphabetic)
                && cell.len() <= LONGEST_NAME
                && self.later.iter().all(|row| &row[column] != cell)
        };
        let is_column_word = |cell: &str| {
            let last = cell.rsplit(['_', ' ']).next().unwrap_or(cell);
            is_among(COLUMN_WORDS, last) || self.is_in_rules(last) || self.is_in_rules(cell)
        };
        let is_sign = |&(column, cell): &(usize, &str)| {
            let mut values = self.later.iter().map(|row| &row[column]).filter(|cell| !cell.is_empty()).peekable();
            let is_over_numbers =
                values.peek().is_some() && values.all(|it| it.starts_with(|c: char| c.is_ascii_digit() || c == '-'));
            cell.len() > 1 && is_over_numbers || is_column_word(cell) && !self.below(column).any(is_column_word)
        };
        let signs = self.cells().filter(is_sign).count();
        let has_marker = self.cells().any(|(_, cell)| self.file.is_unknown(cell));
        !self.later.is_empty()
            && self.cells().all(could_be_name)
            && !has_marker
            && (signs > 1 || signs * 2 > self.file.width)
    }

    fn may_be_header(&self) -> bool {
        if self.is_numbered_columns() || self.is_over_numbered_rows() {
            return true;
        }
        if self.cells().any(|(column, cell)| self.is_value(column, cell)) {
            return false;
        }
        let named = || self.cells().filter(|(_, cell)| !self.file.is_unknown(cell) && marker(cell).is_none());
        let hints = named().filter(|&(column, cell)| self.is_sign(column, cell) || self.is_hint(column, cell)).count();
        let has_sign = !self.later.is_empty() && named().any(|(column, cell)| self.is_sign(column, cell));
        has_sign || hints * 2 > named().count()
    }

    /// Whether the row is the `0,1,2` that a data frame writes for columns without names.
    fn is_numbered_columns(&self) -> bool {
        self.cells().all(|(column, cell)| cell == column.to_string())
            && (0..self.file.width).any(|column| self.all_below(column, 1, |it| !is_numeric(it)))
    }

    /// Whether the row starts with the empty cell that a data frame writes over the numbers of its rows.
    fn is_over_numbered_rows(&self) -> bool {
        let counts_from = |start: usize| self.later.iter().zip(start..).all(|(row, n)| row[0] == n.to_string());
        let is_named = self.cells().skip(1).all(|(column, cell)| !cell.is_empty() && !self.is_value(column, cell));
        self.first[0].is_empty() && self.later.len() > 1 && is_named && (counts_from(0) || counts_from(1))
    }

    /// Whether `cell` is one of several consecutive years, as over the columns of a report.
    fn is_year_of_report(&self, column: usize, cell: &str) -> bool {
        let year = |cell: &str| cell.parse::<u16>().ok().filter(|year| (1900..2100).contains(year));
        let has_neighbour = |own: u16| self.cells().filter_map(|(_, it)| year(it)).any(|it| it.abs_diff(own) == 1);
        year(cell).is_some_and(has_neighbour) && self.all_below(column, 1, |it| year(it).is_none())
    }

    /// Whether `cell` can hardly be a name: it is a number or an address, or the column has it or its like again.
    fn is_value(&self, column: usize, cell: &str) -> bool {
        let letters = |text: &str| text.replace(|c: char| c.is_ascii_digit(), "");
        if cell.len() > LONGEST_NAME || is_address(cell) {
            return true;
        }
        if is_numeric(cell) && !cell.contains(char::is_alphabetic) {
            return !self.is_year_of_report(column, cell);
        }
        self.below(column).any(|other| other.len() <= LONGEST_NAME && letters(other) == letters(cell))
    }

    /// Whether `cell` alone gives a header away.
    fn is_sign(&self, column: usize, cell: &str) -> bool {
        let is_name = |cell: &str| names_a_column(cell) || self.is_in_rules(cell) || self.is_in_rules(last_word(cell));
        let is_boolean = |cell: &str| is_among("true false yes no", cell);
        is_name(cell) && !self.below(column).any(is_name)
            || !is_numeric(cell) && self.all_below(column, 1, is_numeric)
            || self.all_below(column, 1, is_address)
            || !is_boolean(cell) && self.all_below(column, 2, is_boolean)
    }

    /// Whether `cell` stands out from its column, which counts if most cells of the row do.
    fn is_hint(&self, column: usize, cell: &str) -> bool {
        let is_noun = |cell: &str| {
            let word = last_word(cell);
            let singular = word.strip_suffix('s').unwrap_or(word);
            is_among(NOUNS, word) || is_among(NOUNS, singular) || names_a_column(singular)
        };
        let has_digit = |cell: &str| cell.contains(|c: char| c.is_ascii_digit());
        let is_variable = self.variables.iter().any(|(at, name)| *at == column && name.eq_ignore_ascii_case(cell));
        let is_over_case = |below: Case| self.all_below(column, 2, |it| case(it) == Some(below));
        let differs_in_case = match case(cell) {
            Some(Case::Lower) => is_over_case(Case::Upper) || is_over_case(Case::Mixed),
            Some(Case::Mixed) => is_over_case(Case::Upper) || is_over_case(Case::Lower),
            // `IBM` may head a list of firms.
            Some(Case::Upper) => is_over_case(Case::Lower) || self.file.width > 1 && is_over_case(Case::Mixed),
            None => false,
        };
        let stem = cell.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_numbered_noun = stem != cell && is_noun(stem) && self.all_below(column, 1, |it| !has_digit(it));
        (is_noun(cell) || is_numbered_noun) && !self.below(column).any(is_noun)
            || differs_in_case
            || !has_digit(cell) && self.all_below(column, 2, has_digit)
            || (is_variable || cell.len() == 1) && self.all_below(column, 1, |it| it.len() > cell.len())
            || self.is_year_of_report(column, cell)
    }

    /// `known` are the values of the other rows, of this file and of others, and the constants of the program.
    fn looks_like_data(&self, known: &FxHashSet<&str>) -> bool {
        let is_value = |(column, cell): (usize, &str)| self.is_value(column, cell) || known.contains(cell);
        let names = self.cells().filter(|&(column, cell)| self.is_sign(column, cell) && !is_value((column, cell)));
        let has_names = names.count() * 2 > self.file.width;
        !has_names && !self.may_be_header() && self.cells().filter(|(_, cell)| !cell.is_empty()).any(is_value)
    }
}

fn is_address(cell: &str) -> bool {
    cell.contains("://") || cell.split_once('@').is_some_and(|(user, host)| !user.is_empty() && host.contains('.'))
}

/// The values that the first rows of `files` can be looked up in.
fn known_values<'a>(program: &'a Program, files: &'a [(PredId, DataFile)]) -> FxHashSet<&'a str> {
    let in_files = files.iter().flat_map(|(_, file)| file.sample.iter().skip(1).flatten());
    let facts = program.predicates.iter().flat_map(|predicate| &predicate.facts).flat_map(|fact| &fact.values);
    let in_facts = facts.filter_map(|value| if let Value::Const(text) = value { Some(&**text) } else { None });
    let terms = program.bodies().flat_map(|(_, body)| body.all_atoms()).flat_map(|atom| &atom.terms);
    let in_rules = terms.filter_map(|term| if let Term::Const(text) = term { Some(&**text) } else { None });
    in_files.chain(in_facts).chain(in_rules).collect()
}

/// Gives an error for each header that no flag has settled, and warns where the first row may be misread.
pub fn check(program: &Program, files: &[(PredId, DataFile)], warnings: &mut Vec<Diagnostic>) -> Vec<Diagnostic> {
    let (hints, known) = (Hints::new(program), std::cell::LazyCell::new(|| known_values(program, files)));
    let mut errors = Vec::new();
    for (id, file) in files.iter().filter(|(_, file)| !file.flags.has_own_header) {
        let Some((first, later)) = file.sample.split_first() else { continue };
        let variables = hints.0.get(id).map_or(&[][..], Vec::as_slice);
        let row = FirstRow { file, first, later, predicate: program.predicate(*id).local_name(), variables };
        let scope = file.scope();
        let help = format!(
            "pass --header={scope} to skip it, or --no-header={scope} to read it as data; \
             --header and --no-header alone are for all files"
        );
        let doubt = match file.flags.header {
            None if row.is_surely_header() => {
                errors.push(file.error(first, "this row looks like column names").help(help));
                continue;
            }
            None if row.may_be_header() => "this row is read as data, but may be column names",
            Some(false) if files.len() > 1 && row.is_surely_header() => {
                "this row is read as data, but looks like column names"
            }
            Some(true) if row.looks_like_data(&known) => "this row is skipped as a header, but looks like data",
            _ => continue,
        };
        warnings.push(file.warning(first, doubt).help(help));
    }
    errors
}

/// Whether `skipped`, a line above the first row of `file`, looks like one more of its rows.
pub fn is_like_rows(skipped: &StringRecord, file: &DataFile) -> bool {
    let later = file.sample.get(usize::from(file.has_header())..).unwrap_or_default();
    let row = FirstRow { file, first: skipped, later, predicate: "", variables: &[] };
    let is_full = DataFile::fits(skipped, file.width) && row.cells().all(|(_, cell)| !cell.is_empty());
    let is_like_column = |(column, cell): (usize, &str)| is_numeric(cell) == row.below(column).any(is_numeric);
    let is_title = file.width == 1 && !row.is_value(0, &skipped[0]);
    is_full && !is_title && !row.may_be_header() && (later.is_empty() || row.cells().all(is_like_column))
}
