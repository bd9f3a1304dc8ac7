//! The flags that say how to read data files. Each is for all files, or for the one that it names.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use crate::options::{Choice, Setting};

const IDS: [&str; 8] = ["header", "no-header", "delimiter", "skip-rows", "trim", "no-trim", "null", "verbatim"];

/// In the order of the command line, since a later flag outranks an earlier one.
pub struct Settings(pub Vec<Setting>);

/// `--flag` or `--flag=FILE`.
fn switch(id: &'static str, choice: Choice) -> Arg {
    let setting = move |scope: &str| -> Result<Setting, &'static str> {
        Ok(Setting { scope: (!scope.is_empty()).then(|| scope.to_owned()), choice: choice.clone() })
    };
    flag(id, "FILE").num_args(0..=1).require_equals(true).default_missing_value("").value_parser(setting)
}

fn flag(id: &'static str, value_name: &'static str) -> Arg {
    Arg::new(id).long(id).value_name(value_name).action(ArgAction::Append).help_heading("Data files")
}

/// `VALUE` or `FILE=VALUE`. An empty `FILE` stands for all, so that a value may hold `=`.
pub fn scoped(text: &str) -> (Option<String>, &str) {
    match text.split_once('=').filter(|_| text != "=") {
        Some((scope, value)) => ((!scope.is_empty()).then(|| scope.to_owned()), value),
        None => (None, text),
    }
}

fn delimiter(text: &str) -> Result<Setting, &'static str> {
    let (scope, value) = scoped(text);
    let delimiter = match value.as_bytes() {
        b"tab" | br"\t" => b'\t',
        &[byte] if !b"\"\r\n".contains(&byte) => byte,
        _ => return Err("use one ASCII character other than a quote, or `tab`"),
    };
    Ok(Setting { scope, choice: Choice::Delimiter(delimiter) })
}

fn skip_rows(text: &str) -> Result<Setting, &'static str> {
    let (scope, value) = scoped(text);
    Ok(Setting { scope, choice: Choice::SkipRows(value.parse().map_err(|_| "use a number from 0 to 65535")?) })
}

fn null(text: &str) -> Result<Setting, &'static str> {
    let (scope, value) = scoped(text);
    Ok(Setting { scope, choice: Choice::Null(value.to_owned()) })
}

impl Args for Settings {
    fn augment_args(command: Command) -> Command {
        command.args([
            switch("header", Choice::Header(true))
                .help("The first row of each data file, or of FILE, names its columns"),
            switch("no-header", Choice::Header(false)).help("The first row is data, whatever it looks like"),
            flag("delimiter", "[FILE=]CHAR")
                .value_parser(delimiter)
                .help("What separates the cells: one character, or `tab` [default: detected]"),
            flag("skip-rows", "[FILE=]N").value_parser(skip_rows).help("Skip this many lines at the top"),
            switch("trim", Choice::Trim(true)).help("Drop the blanks around each cell"),
            switch("no-trim", Choice::Trim(false)).help("Keep the blanks around each cell"),
            flag("null", "[FILE=]TEXT")
                .value_parser(null)
                .allow_negative_numbers(true)
                .help("A cell with this text is an unknown value, as an empty one is (repeatable)"),
            switch("verbatim", Choice::Verbatim)
                .help("The rows mean what they say: do not warn of null markers, totals or local spellings"),
        ])
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Settings {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = Vec::new();
        for id in IDS {
            let settings = matches.get_many::<Setting>(id).into_iter().flatten().cloned();
            given.extend(matches.indices_of(id).into_iter().flatten().zip(settings));
        }
        given.sort_by_key(|(position, _)| *position);
        Ok(Self(given.into_iter().map(|(_, setting)| setting).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.extend(Self::from_arg_matches(matches)?.0);
        Ok(())
    }
}
