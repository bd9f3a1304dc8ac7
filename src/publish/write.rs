//! Publishes through the driver, in one transaction.

use super::Destination;
use crate::codegen::dialect::{Dialect, Publication, Published};
use crate::codegen::publish::refusals;
use crate::codegen::text::path;
use crate::compile::Request;
use crate::diagnostic::Diagnostic;
use crate::driver::{Link, Output};
use crate::error::{Error, Result};

/// What `publish` did to one table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PublishedTable {
    /// As an atom in braces would name it.
    pub name: String,
    /// How many it has now.
    pub rows: u64,
    /// How many of those are new.
    pub added: u64,
    /// How many it has lost.
    pub removed: u64,
}

pub fn publish(link: &mut Link, mut request: Request, name: &str) -> Result<Vec<PublishedTable>> {
    let destination = Destination::new(&request, link.order().target, name)?;
    link.take_turn(name)?;
    let mut inputs = link.all_inputs(&request)?;
    let publication = destination.publication(&request, &inputs);
    link.drop_empty(&mut inputs)?;
    let changed = changed_tables(link, &publication)?;
    link.observer.check_warnings()?;

    request.counts_unknowns = true;
    let compiled = request.compile(&inputs)?;
    let execution = link.execute(&compiled, Output::Publication(&publication))?;
    execution.check()?;
    link.bases(&execution)?;
    link.count_left_out(&execution)?;
    link.observer.check_warnings()?;
    let dialect = &*execution.script.dialect;
    let tables =
        publication.tables.iter().zip(changed).map(|(table, has_changed)| write(link, dialect, table, has_changed));
    let tables = tables.collect::<Result<_>>()?;
    link.commit(&execution.script.made)?;
    Ok(tables)
}

/// For each table, whether it must be made anew. Fails if one may not be written.
fn changed_tables(link: &mut Link, publication: &Publication) -> Result<Vec<bool>> {
    let (mut changed, mut errors) = (Vec::new(), Vec::new());
    for table in &publication.tables {
        let state = link.engine.rows(&format!("SELECT {}", link.dialect.state(table)))?.concat().concat();
        let refusal = refusals(&|kind| link.dialect.type_name(kind), table, publication.replaces)
            .into_iter()
            .find(|refusal| refusal.0 == state);
        errors.extend(refusal.map(|(_, why, help)| Diagnostic::error("publish", why).help(help)));
        changed.push(state == "changed");
    }
    Error::check(errors).map(|()| changed)
}

fn write(link: &mut Link, dialect: &dyn Dialect, table: &Published, replaces: bool) -> Result<PublishedTable> {
    for piece in dialect.prepare(table, replaces) {
        link.engine.execute(&dialect.standalone(&piece))?;
    }
    let count = |link: &mut Link| -> Result<u64> {
        let rows = link.engine.rows(&format!("SELECT CAST(count(*) AS text) FROM {}", path(&table.name)))?;
        Ok(rows.concat().concat().parse().unwrap_or_default())
    };
    let ([delete, insert], before) = (dialect.update(table, None), count(link)?);
    link.send(&delete)?;
    let kept = count(link)?;
    link.send(&insert)?;
    let rows = count(link)?;
    Ok(PublishedTable {
        name: table.name.to_string(),
        rows,
        added: rows.saturating_sub(kept),
        removed: before.saturating_sub(kept),
    })
}
