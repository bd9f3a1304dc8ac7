//! The `sqlite3` shell runs on after an error unless it is told not to, and SQLite undoes only the failed statement.
//! So a script changes rows in numbered steps, and gives results only if the last step ran.

use super::super::sql;
use super::Sqlite;
use super::stores::object_name;
use crate::codegen::dialect::{Dialect, Frame, NOTICES, Outline, Piece, Publication, Publishing, Stage, Values};
use crate::codegen::objects::Object;
use crate::codegen::text::{chain, comment, indent, wrapped};

/// The most pieces of one step, whose trigger keeps all their cursors open.
const LONGEST_STEP: usize = 16;

impl Sqlite {
    /// The pieces as text, and the number of steps among them.
    fn body(&self, pieces: &[&Piece]) -> (String, usize) {
        let (mut body, mut steps) = (String::new(), 0);
        let runs = pieces.chunk_by(|a, b| a.stage == Stage::Rows && b.stage == Stage::Rows);
        for run in runs.flat_map(|run| run.chunks(LONGEST_STEP)) {
            let text = run.iter().map(|piece| piece.text.as_str()).collect::<Vec<_>>().join("\n\n");
            body += &match run[0].stage {
                Stage::Rows => {
                    steps += 1;
                    self.fill(sql!("step"), &[("statements", &indent(&text, 2)), ("step", &steps.to_string())])
                }
                // An error such as a full disk ends the transaction. This starts another, which can be taken back.
                Stage::Lasting => format!("SAVEPOINT {};\n{text}", self.helper("store")),
                Stage::Remark | Stage::Setup | Stage::Block => text,
            };
            body += if run[0].stage == Stage::Remark { "\n" } else { "\n\n" };
        }
        (body.trim_end().to_owned(), steps)
    }

    /// What prints the answers and keeps the store, if the script has `succeeded`.
    fn results(&self, outline: &Outline, succeeded: &str) -> Vec<String> {
        let mut results = Vec::new();
        for table in &outline.answers {
            results.push(format!("DELETE FROM temp.{table} WHERE NOT {succeeded};"));
            results.push(format!("SELECT * FROM temp.{table} WHERE {succeeded};"));
        }
        if let Some((store, objects)) = &outline.store {
            let names: Vec<String> = objects.iter().map(|object| self.string(&object_name(store, object))).collect();
            let (count, names) = (names.len().to_string(), wrapped(&names, ", "));
            let whole = format!(
                "{succeeded} AND {count} = (\n  SELECT count(*) FROM main.sqlite_schema WHERE name IN ({names}))"
            );
            results.push(sql!("raise").trim_end().to_owned());
            results.push(self.fill(sql!("store_guard"), &[("whole", &whole)]));
        }
        results.extend(outline.publication.map(|publication| self.publish(publication, succeeded)));
        results
    }

    fn publish(&self, publication: &Publication, succeeded: &str) -> String {
        let mut statements = vec![sql!("raise").trim_end().to_owned()];
        let mut whole = vec![succeeded.to_owned()];
        for table in &publication.tables {
            statements.push(comment(&format!("Publish {}.", table.name)).trim_end().to_owned());
            let prepare = self.prepare(table, publication.replaces).into_iter().map(|piece| piece.text);
            let lasting = prepare.chain(self.update(table, Some(succeeded)));
            statements.extend(lasting.map(|statement| format!("SAVEPOINT {}; {statement}", self.helper("store"))));
            whole.push(self.is_up_to_date(table));
        }
        statements.push(self.fill(sql!("store_guard"), &[("whole", &chain(&whole, "\n  AND "))]));
        statements.join("\n")
    }

    /// An error for each name that the script needs and something else has.
    fn check_names(&self, outline: &Outline, made: &[Object]) -> String {
        let check = |schema: &str, names: Vec<String>| {
            let taken =
                format!("FROM {schema}.sqlite_schema WHERE name COLLATE NOCASE IN (\n  {})", wrapped(&names, ", "));
            self.notice("error", "'the name ' || name || ' is taken'", &taken)
        };
        let temporary = check("temp", made.iter().map(|object| self.string(&object.name)).collect());
        let lasting = outline.store.iter().map(|(store, objects)| {
            check("main", objects.iter().map(|object| self.string(&object_name(store, object))).collect())
        });
        [temporary].into_iter().chain(lasting).collect::<Vec<_>>().join("\n")
    }
}

impl Frame for Sqlite {
    fn runtime(&self) -> String {
        let bytes: String = (0..=u8::MAX).map(|byte| format!("{byte:02x}")).collect();
        self.fill(
            &[sql!("runtime/chase"), sql!("runtime/loops"), &super::computing::functions()].join("\n"),
            &[("bytes", &bytes)],
        )
    }

    fn tuning(&self) -> Option<Piece> {
        None
    }

    /// Plain SQL cannot warn, and errors wait for the end.
    fn show(&self, _: &str) -> Option<Piece> {
        None
    }

    fn check_snapshot(&self) -> Option<Piece> {
        None
    }

    /// The last error comes after the clean-up, so that the connection can run the script again.
    fn script(&self, outline: &Outline) -> String {
        let own = [("TABLE", "steps"), ("VIEW", "next")].map(|(kind, stem)| Object { kind, name: self.helper(stem) });
        let made = [&own[..], outline.made].concat();
        let (body, steps) = self.body(&outline.pieces);
        let succeeded = format!("EXISTS (SELECT 1 FROM {} WHERE step > {steps})", self.helper("next"));
        let drop = |kind: &str, name: &str| format!("DROP {kind} IF EXISTS temp.{name};");
        let forget = outline.answers.iter().chain(&outline.others).chain([&NOTICES]).map(|table| drop("TABLE", table));
        let cleanup = made.iter().rev().map(|object| drop(object.kind, &object.name));
        let attaches = outline.pieces.iter().any(|piece| piece.text == self.fill(sql!("fallback"), &[]));
        let writes = outline.store.is_some() || outline.publication.is_some();
        let parts = [
            ("title", outline.title.to_owned()),
            ("forget", forget.collect::<Vec<_>>().join("\n")),
            ("check_names", self.check_names(outline, &made)),
            ("body", body),
            ("steps", steps.to_string()),
            ("results", self.results(outline, &succeeded).join("\n")),
            ("cleanup", cleanup.collect::<Vec<_>>().join("\n")),
            ("detach", self.fill(if attaches { "\nDETACH dpm_absent;" } else { "" }, &[])),
            ("raise", if writes { String::new() } else { sql!("raise").to_owned() }),
            // Two that read first and wrote later could both fail.
            ("lock", if outline.publication.is_some() { "BEGIN IMMEDIATE; " } else { "" }.to_owned()),
            ("unlock", if outline.publication.is_some() { " COMMIT;" } else { "" }.to_owned()),
        ];
        self.fill(sql!("script"), &parts.each_ref().map(|(name, text)| (*name, text.as_str())))
    }

    fn standalone(&self, piece: &Piece) -> String {
        piece.text.clone()
    }

    fn forget(&self, made: &[Object]) -> String {
        made.iter().rev().map(|object| format!("DROP {} IF EXISTS temp.{};", object.kind, object.name)).collect()
    }

    /// The connection is the driver's own, and ends with it.
    fn commit(&self, _: &[Object]) -> Vec<String> {
        vec!["COMMIT".to_owned()]
    }
}
