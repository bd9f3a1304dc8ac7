//! Finds what feeds each predicate in a run: tables, `@source` queries and data files.

use super::Link;
use crate::analysis::unknowns::deciding_blanks;
use crate::catalog::Column;
use crate::catalog::namesakes::Namesakes;
use crate::codegen::text::table_name;
use crate::compile::Request;
use crate::diagnostic::Diagnostic;
use crate::error::Result;
use crate::inputs::{File, Inputs, Source};
use crate::options::Target;
use crate::program::Program;
use crate::program::logic::PredId;
use crate::select::{self, Select};

impl Link<'_> {
    /// Matches the `needed` predicates with the tables of the database, and has it check the `@source` queries.
    pub fn tables(&mut self, program: &Program, needed: &dyn Fn(PredId) -> bool) -> Result<Inputs> {
        self.settled(|link| link.find_tables(program, needed))
    }

    fn find_tables(&mut self, program: &Program, needed: &dyn Fn(PredId) -> bool) -> Result<Inputs> {
        let namesakes = Namesakes::of_tables(program, self.order().grammar);
        let in_braces = program.predicate_ids().filter(|&id| needed(id) && program.predicate(id).named.is_some());
        let in_braces: Vec<String> = in_braces.map(|id| namesakes.name(id).to_lowercase()).collect();
        let is_read =
            |name: &str| namesakes.named(name).iter().any(|&id| needed(id)) || in_braces.contains(&name.to_lowercase());
        let catalog = self.engine.catalog(&is_read)?;
        let mut inputs = Inputs::from_database(program, needed, Some(&catalog))?;
        for (id, query) in inputs.queries_mut() {
            query.columns = self.describe(&query.select)?;
            let predicate = program.predicate(id);
            if let Some(columns) = query.columns.as_ref().filter(|columns| columns.len() != predicate.arity) {
                return Err(predicate.wrong_width(&query.select, columns.len()).into());
            }
        }
        Ok(inputs)
    }

    fn describe(&mut self, select: &Select) -> Result<Option<Vec<Column>>> {
        let blame = |problem: Diagnostic| {
            let problem = problem.label(select.place.clone(), "in this query");
            if self.is_embedded { problem.help("name the database with --db") } else { problem }
        };
        self.engine.columns(&select::text(select, self.order().grammar)?).map_err(|error| error.map(blame))
    }

    /// The tables and the data files of a run that have rows. Passes the warnings about them to the observer.
    pub fn inputs(&mut self, request: &Request) -> Result<Inputs> {
        let mut inputs = self.all_inputs(request)?;
        self.drop_empty(&mut inputs)?;
        Ok(inputs)
    }

    /// The same, with the empty ones.
    pub fn all_inputs(&mut self, request: &Request) -> Result<Inputs> {
        let mut inputs = self.tables(request.program, &|id| request.needs(id))?;
        let mut warnings = Vec::new();
        let files = crate::data::open(
            request.program,
            |id| request.needs(id),
            request.options,
            self.target == Target::Duckdb,
            &mut warnings,
        );
        warnings.into_iter().for_each(|warning| self.observer.warn(warning));
        let negates_blanks = request.negations().into_iter().any(|(clause, body)| {
            body.negated.iter().any(|atom| !deciding_blanks(request.program, clause, atom).is_empty())
        });
        let files = files?;
        for (id, path) in files.parquet {
            let refusal = || {
                Diagnostic::error("data", format!("only DuckDB reads {}", path.display())).help("add --engine duckdb")
            };
            let table = self.engine.parquet(&path).ok_or_else(refusal)??;
            inputs.add_table(request.program, id, table, self.order().grammar)?;
        }
        files.texts.into_iter().for_each(|(id, file)| inputs.by_predicate[id.0].files.push(File::Rows(file.into())));
        // A merge need not rewrite what holds no null, a `not` over that needs no warning, and Postgres can join it as numbers.
        let is_typed = self.target == Target::Postgres && inputs.has_only_small_files();
        if !request.program.equalities.is_empty() || negates_blanks || is_typed {
            inputs
                .by_predicate
                .iter_mut()
                .flat_map(|input| &mut input.files)
                .try_for_each(|file| if let File::Rows(file) = file { file.look_for_empty_cells() } else { Ok(()) })?;
        }
        inputs.require_tables()?;
        request.warnings(&inputs).into_iter().for_each(|warning| self.observer.warn(warning));
        Ok(inputs)
    }

    /// Forgets the tables and files that have no row, so that the rules over them are dropped. Notes the size of the others.
    pub fn drop_empty(&mut self, inputs: &mut Inputs) -> Result<()> {
        for input in &mut inputs.by_predicate {
            input.files.retain(|file| !file.is_empty());
            if let [Source::Table(table)] = &input.sources[..]
                && !table.is_view
            {
                match self.engine.rows(&format!("SELECT 'row' FROM {} LIMIT 1", table_name(table)))?.is_empty() {
                    true => input.sources.clear(),
                    false => input.size = Some(self.engine.size(&table_name(table))?),
                }
            }
        }
        Ok(())
    }
}
