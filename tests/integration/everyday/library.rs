//! The same abilities from Rust.

use dpm2sql::{Options, Program};

use super::{staff, staffed};

#[test]
fn the_library_can_do_a_days_work() {
    for db in staffed() {
        let (database, target) = db.for_library();
        let mut options = Options::default();
        let starter = database.starter_rules(&options).unwrap();
        assert_eq!(target.starter_rules(db.folder.write("schema.sql", staff(&db))).unwrap(), starter);

        let more = "[low] ?(Id::integer, Boss?::integer) :- staff(Id, _, Boss, _, _, _), Id < $below. [poor] ! :- staff{id: E, pay: null}.";
        let program = Program::parse("day.dlp", &(starter + more)).unwrap();
        assert_eq!(program.run(&database, &options).unwrap_err().diagnostics()[0].code(), "parameter");
        options.parameters.push(("below".to_owned(), "3".to_owned()));
        assert_eq!(program.check(&database, &options).unwrap().queries[0].rows, [["3"]]);

        (options.no_check, options.queries) = (true, vec!["low".to_owned()]);
        let answers = program.run(&database, &options).unwrap().queries.remove(0);
        assert_eq!((answers.cell(0, 1), answers.cell(1, 1), &*answers.rows[0][1]), (None, Some("1"), ""));
        let explained = ["2", "3"].map(|id| program.explain(&database, "low", &[id, ""], &options).unwrap());
        assert!(explained[0].is_answer && !explained[1].is_answer && explained[1].text.contains("fails: 3 < 3"));

        assert_eq!(program.publish(&database, "out", &options).unwrap().tables[0].added, 2);
        db.sql("DELETE FROM staff WHERE id > 1");
        db.sql(&program.compile_publication(target, "out", &options).unwrap().sql);
        let again = &program.publish(&database, "out", &options).unwrap().tables[0];
        assert_eq!((again.rows, again.added, again.removed), (1, 0, 0));
    }
}
