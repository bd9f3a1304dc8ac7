//! After an error, DuckDB fails every further statement of the transaction. So a script needs no other guard.

use super::super::catalog::over_relations;
use super::super::sql;
use super::Duckdb;
use crate::codegen::dialect::{Dialect, Frame, NOTICES, OUT_OF_RANGE, Outline, Piece, Publishing, Stage, TOO_LONG};
use crate::codegen::objects::Object;
use crate::codegen::text::{comment, wrapped};

const SETTINGS: [&str; 7] = [
    "current_transaction_invalidation_policy",
    "autoinstall_known_extensions",
    "default_collation",
    "default_order",
    "preserve_insertion_order",
    "disabled_optimizers",
    "TimeZone",
];

fn drop(kind: &str, name: &str) -> String {
    if kind == "VARIABLE" {
        format!("RESET VARIABLE {name};")
    } else {
        format!("DROP {kind} IF EXISTS temp.main.{name};")
    }
}

impl Frame for Duckdb {
    fn runtime(&self) -> String {
        let files = [sql!("runtime/values"), sql!("runtime/numbers"), sql!("runtime/sources")].join("\n");
        self.fill(&over_relations(&files, &[("out_of_range", OUT_OF_RANGE), ("too_long", TOO_LONG)]), &[])
    }

    fn tuning(&self) -> Option<Piece> {
        Some(Stage::Setup.of(self.fill(sql!("tuning"), &[])))
    }

    /// Plain SQL cannot warn.
    fn show(&self, level: &str) -> Option<Piece> {
        (level == "error").then(|| Stage::Rows.of(self.fill(sql!("raise"), &[])))
    }

    fn check_snapshot(&self) -> Option<Piece> {
        None
    }

    fn script(&self, outline: &Outline) -> String {
        let separated = |piece: &&Piece| piece.text.clone() + if piece.stage == Stage::Remark { "\n" } else { "\n\n" };
        let mut body: String = outline.pieces.iter().map(separated).collect();
        for (table, replaces) in
            outline.publication.iter().flat_map(|it| it.tables.iter().map(|table| (table, it.replaces)))
        {
            let statements =
                self.prepare(table, replaces).into_iter().map(|piece| piece.text).chain(self.update(table, None));
            body +=
                &(comment(&format!("Publish {}.", table.name)) + &statements.collect::<Vec<_>>().join("\n") + "\n\n");
        }
        let settings: Vec<&str> = SETTINGS
            .into_iter()
            .filter(|name| [sql!("script"), &body].iter().any(|text| text.contains(&format!("SET {name} ="))))
            .collect();
        let saved: Vec<String> = settings.iter().map(|name| format!("'{name}': current_setting('{name}')")).collect();
        let restore = settings
            .iter()
            .map(|name| self.fill("SET {name} = getvariable('dpm_settings').{name};", &[("name", name)]));
        let variables = ["settings", "next", "most"].map(|stem| self.helper(stem));
        let variables =
            variables.iter().filter(|name| name.ends_with("settings") || body.contains(&format!("VARIABLE {name} ")));
        let restore: Vec<String> = restore.chain(variables.map(|name| drop("VARIABLE", name))).collect();
        let results = outline.answers.iter().chain(&outline.others).chain([&NOTICES]);
        let parts = [
            ("title", outline.title.to_owned()),
            ("forget", results.map(|table| drop("TABLE", table)).collect::<Vec<_>>().join("\n")),
            ("saved", format!("{{{}}}", wrapped(&saved, ", "))),
            ("body", body.trim_end().to_owned()),
            ("cleanup", self.forget(outline.made)),
            ("answers", outline.answers.iter().map(|table| format!("SELECT * FROM temp.main.{table};\n")).collect()),
            ("restore", restore.join("\n")),
        ];
        self.fill(sql!("script"), &parts.each_ref().map(|(name, text)| (*name, text.as_str()))) + "\n"
    }

    fn standalone(&self, piece: &Piece) -> String {
        piece.text.clone()
    }

    fn forget(&self, made: &[Object]) -> String {
        made.iter().rev().map(|object| drop(object.kind, &object.name)).collect::<Vec<_>>().join("\n")
    }

    /// The shell is the driver's own, and ends with it.
    fn commit(&self, _: &[Object]) -> Vec<String> {
        vec!["COMMIT".to_owned()]
    }
}
