//! Fills the two engines with tables, and runs the hand-written baseline on them.

use std::io::{BufWriter, Write};
use std::path::Path;

use postgres::fallible_iterator::FallibleIterator;
use postgres::{Client, NoTls};

use crate::Result;

fn is_server(db: &str) -> bool {
    db.starts_with("postgres")
}

/// Replaces a table. Its rows are lines of CSV that need no quotes.
pub fn fill(db: &str, table: &str, columns: &str, mut rows: impl Iterator<Item = String>, then: &str) -> Result<()> {
    let create = format!("DROP TABLE IF EXISTS \"{table}\"; CREATE TABLE \"{table}\" ({columns});");
    let finish = format!("{then}; ANALYZE \"{table}\";");
    if is_server(db) {
        let mut client = Client::connect(db, NoTls)?;
        client.batch_execute(&create)?;
        let mut copy = client.copy_in(&format!("COPY \"{table}\" FROM STDIN (FORMAT csv)"))?;
        rows.try_for_each(|row| writeln!(copy, "{row}"))?;
        copy.finish()?;
        client.batch_execute(&finish)?;
        return Ok(client.batch_execute(&format!("VACUUM \"{table}\""))?);
    }
    let connection = rusqlite::Connection::open(db)?;
    connection.execute_batch(&format!("BEGIN; {create}"))?;
    let width = connection.prepare(&format!("SELECT * FROM \"{table}\""))?.column_count();
    let mut insert =
        connection.prepare(&format!("INSERT INTO \"{table}\" VALUES ({})", vec!["?"; width].join(", ")))?;
    rows.try_for_each(|row| insert.execute(rusqlite::params_from_iter(row.split(','))).map(drop))?;
    Ok(connection.execute_batch(&format!("{finish} COMMIT"))?)
}

/// A table for each CSV file, with text columns and no index.
pub fn fill_from_files(db: &str, folder: &Path) -> Result<()> {
    for file in folder.read_dir()? {
        let path = file?.path();
        let text = std::fs::read_to_string(&path)?;
        let width = text.lines().next().unwrap_or("").split(',').count();
        let columns: Vec<String> = (1..=width).map(|n| format!("c{n} text NOT NULL")).collect();
        let table = path.file_stem().ok_or("a file without a name")?.to_string_lossy();
        fill(db, &table, &columns.join(", "), text.lines().map(str::to_owned), "")?;
    }
    Ok(())
}

pub fn fill_edges(db: &str, key_type: &str, edges: impl Iterator<Item = (u32, u32)>) -> Result<()> {
    let prefix = if key_type == "text" { "n" } else { "" };
    let rows = edges.map(|(from, to)| format!("{prefix}{from},{prefix}{to}"));
    fill(
        db,
        "edge",
        &format!("src {key_type} NOT NULL, dst {key_type} NOT NULL"),
        rows,
        "CREATE INDEX edge_by_src ON edge (src, dst)",
    )
}

/// Prints the rows of a query with two text columns as CSV.
pub fn print_rows(db: &str, query: &str) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
    writeln!(out, "X,Y")?;
    if is_server(db) {
        let mut client = Client::connect(db, NoTls)?;
        let mut rows = client.query_raw(query, std::iter::empty::<&str>())?;
        while let Some(row) = rows.next()? {
            writeln!(out, "{},{}", row.get::<_, &str>(0), row.get::<_, &str>(1))?;
        }
    } else {
        let connection = rusqlite::Connection::open(db)?;
        let mut statement = connection.prepare(query)?;
        let mut rows = statement.raw_query();
        while let Some(row) = rows.next()? {
            writeln!(out, "{},{}", row.get_ref(0)?.as_str()?, row.get_ref(1)?.as_str()?)?;
        }
    }
    Ok(out.flush()?)
}
