//! Loading a graph, beside loading the same facts from CSV.

use std::fs::File;
use std::io::{BufWriter, Write};

use crate::Result;
use crate::scenarios::Scenario;
use crate::workloads::Bench;

const PEOPLE: u32 = 250_000;
const EX: &str = "http://example.org/";
const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
/// It reads every column of all four predicates, and does little else.
const QUERY: &str = "@prefix ex: <http://example.org/>
    ?(X, N, A) :- ex:Person(X), ex:knows(X, Y), ex:name(Y, N), ex:age(Y, A), X = ex:p7.";

impl Bench {
    /// Four triples about each person.
    pub fn triples(&self) -> Result<()> {
        let syntaxes = [("N-Triples", "nt"), ("Turtle", "ttl"), ("RDF/XML", "rdf")];
        let rows = syntaxes.iter().flat_map(|syntax| self.empty.iter().map(move |engine| (syntax, engine)));
        let name = |syntax: &str, engine: &str| format!("a million triples, {syntax}, {engine}");
        let rows: Vec<_> = rows.filter(|((syntax, _), (engine, _))| self.wants(&name(syntax, engine))).collect();
        if !rows.is_empty() {
            self.write_people()?;
        }
        for ((syntax, ending), (engine, flag)) in rows {
            let from = |data: &str| {
                Self::ours(&Scenario { data: Some(self.scratch.join(data)), ..self.rules("people", QUERY)? }, &[flag])
            };
            self.compare(&name(syntax, engine), from(&format!("people.{ending}"))?, ("CSV", from("people")?), true)?;
        }
        Ok(())
    }

    fn write_people(&self) -> Result<()> {
        std::fs::create_dir_all(self.scratch.join("people"))?;
        let create = |name: &str| File::create(self.scratch.join(name)).map(BufWriter::new);
        let (mut lines, mut turtle, mut xml) = (create("people.nt")?, create("people.ttl")?, create("people.rdf")?);
        let (mut people, mut friends) = (create("people/Person.csv")?, create("people/knows.csv")?);
        let (mut names, mut ages) = (create("people/name.csv")?, create("people/age.csv")?);
        writeln!(turtle, "@prefix ex: <{EX}> .")?;
        writeln!(xml, "<rdf:RDF xmlns:rdf=\"{RDF}\" xmlns=\"{EX}\">")?;
        let (mut random, integer) = (fastrand::Rng::with_seed(1), "http://www.w3.org/2001/XMLSchema#integer");
        for id in 0..PEOPLE {
            let (other, age) = (random.u32(..PEOPLE), random.u32(1..100));
            writeln!(lines, "<{EX}p{id}> <{RDF}type> <{EX}Person> .\n<{EX}p{id}> <{EX}knows> <{EX}p{other}> .")?;
            writeln!(
                lines,
                "<{EX}p{id}> <{EX}name> \"Person {id}\" .\n<{EX}p{id}> <{EX}age> \"{age}\"^^<{integer}> ."
            )?;
            writeln!(
                turtle,
                "ex:p{id} a ex:Person ;\n  ex:knows ex:p{other} ;\n  ex:name \"Person {id}\" ;\n  ex:age {age} ."
            )?;
            writeln!(xml, "<Person rdf:about=\"{EX}p{id}\">\n  <knows rdf:resource=\"{EX}p{other}\"/>")?;
            writeln!(xml, "  <name>Person {id}</name>\n  <age rdf:datatype=\"{integer}\">{age}</age>\n</Person>")?;
            writeln!(people, "{EX}p{id}")?;
            writeln!(friends, "{EX}p{id},{EX}p{other}")?;
            writeln!(names, "{EX}p{id},Person {id}")?;
            writeln!(ages, "{EX}p{id},{age}")?;
        }
        writeln!(xml, "</rdf:RDF>")?;
        Ok([lines, turtle, xml, people, friends, names, ages].iter_mut().try_for_each(Write::flush)?)
    }
}
