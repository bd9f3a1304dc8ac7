//! Files as they are published, and as they are damaged.

use super::{PREFIXES, run, shown, with};
use crate::support::{Folder, Outcome};

const RDF: &str = r##"<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://e/" xml:base="http://e/"
  xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#" xmlns:owl="http://www.w3.org/2002/07/owl#">"##;
const FUNCTIONAL: &str = "# A note (\nPrefix(:=<http://e/>)\nOntology(<http://e/o>
    SubClassOf(Annotation(rdfs:comment \"a \\\" and a (\") :A :B)\nClassAssertion(:A :é))\n";
const OWL_XML: &str =
    "<Ontology xmlns='http://www.w3.org/2002/07/owl#' xml:base='http://e/' ontologyIRI='http://other/'>
    <SubClassOf><Class IRI='A'/><Class IRI='http://e/B'/></SubClassOf>
    <ClassAssertion><Class IRI='A'/><NamedIndividual IRI='é'/></ClassAssertion>\n</Ontology>\n";

/// Each says that `é` is an `A`, and so a `B`.
fn syntaxes() -> Vec<String> {
    let rdf = format!(
        "<?xml version='1.0'?>\n<!-- <a> -->\n<!DOCTYPE rdf:RDF [\n<!ENTITY e 'http://e/'> <!ENTITY b \"&e;B\">\n]>\n{RDF}
         <owl:Class rdf:about='&e;A'><rdfs:comment><![CDATA[&none;]]></rdfs:comment><rdfs:subClassOf rdf:resource='&b;'/></owl:Class>
         <A rdf:about='é'/>\n</rdf:RDF>\n"
    );
    let lines = "<http://e/A> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <http://e/B> .
        <http://e/é> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <http://e/A> .\n";
    let turtle = "@prefix : <http://e/> .\n@prefix s: <http://www.w3.org/2000/01/rdf-schema#> .\n:A s:subClassOf :B .\n:é a :A .\n";
    let horned = [FUNCTIONAL, OWL_XML].into_iter().filter(|_| cfg!(feature = "owl-syntaxes"));
    [&rdf, lines, turtle].into_iter().chain(horned).map(str::to_owned).collect()
}

fn members(text: impl AsRef<[u8]>) -> Outcome {
    let folder = with("", "SELECT ?x { ?x a :B }");
    folder.write("file", text);
    run(&folder, &["file"])
}

#[test]
fn the_content_tells_the_syntax_however_it_is_saved() {
    for text in syntaxes() {
        let wide: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let saved = [text.clone(), format!("\u{feff}{}", text.replace('\n', "\r\n")), text.replace('\n', "\r")];
        for bytes in saved.map(String::into_bytes).into_iter().chain([wide]) {
            assert_eq!(shown(members(bytes)), "é", "{text}");
        }
    }
    let declared = syntaxes()[0].replace("'1.0'", "'1.0' encoding='ISO-8859-2'");
    let outcome = members(declared.chars().map(|c| if c == 'é' { 0xb3 } else { c as u8 }).collect::<Vec<u8>>());
    assert_eq!((outcome.err.clone(), shown(outcome)), (String::new(), "ł".into()));
}

#[test]
fn names_may_be_as_odd_as_published_ones() {
    let numbered = format!("{RDF}<B rdf:ID=\"1.0\"/><B rdf:about='a b'/></rdf:RDF>");
    assert_eq!(shown(members(numbered)), "#1.0 a b");
    assert_eq!(shown(members("<urn:(a)-> a <http://e/B> .")), "urn:(a)-");
}

/// Turtle is parsed in pieces, and here much looks like the end of a statement.
#[test]
fn a_long_file_reads_as_a_whole() {
    let statement = |n: usize| {
        let directives =
            ["@prefix m: <http://e/m0/> .", "prefix m: <http://e/m1/>", "BASE <http://e/m2/> PREFIX m: <>"];
        format!(
            "{} m:s{n}\\. :p '. \\'. ', \"\", \"\"\". \"\" \\\"\"\" .\r\n\"\"\", <x#'. > ; # \" .\r a :B . _:one :q {n}.\n",
            if n.is_multiple_of(4000) { directives[n / 4000] } else { "" }
        )
    };
    let text = PREFIXES.to_owned() + &(0..12_000).map(statement).collect::<String>();
    let folder = with(&text[PREFIXES.len()..], "SELECT ?x { ?x a :B ; :p '. \\'. ' . [] :q 0, 11999 }");
    let mut expected: Vec<String> = (0..12_000).map(|n| format!("http://e/m{}/s{n}.", n / 4000)).collect();
    expected.sort();
    assert!(run(&folder, &[]).rows() == expected);
    members(text + ":a :b .").fails(1, &["file:36002:"]);
}

#[test]
fn a_file_that_is_cut_short_is_an_error() {
    for text in syntaxes() {
        let text = text.trim_end();
        for end in [text.len() - 1, text.rfind('é').unwrap(), text.rfind('\n').unwrap()] {
            // Turtle has no mark for its end.
            if !text[..end].ends_with('.') {
                members(&text[..end]).fails(1, &["error[syntax]: file:"]);
            }
        }
    }
    let folder = with("", "ASK {}");
    folder.write("failed.owl", "");
    run(&folder, &["failed.owl", "--deny-warnings"]).fails(1, &["failed.owl is empty"]);
    members(format!("{PREFIXES}:a :p :b .\n:a :p .")).fails(1, &["file:3:", "read as Turtle"]);
    members(format!("{PREFIXES}:a :p '\\u0000' .")).fails(1, &["file:2:", "NUL"]);
    members(format!("{RDF}\n<A>\n</B></rdf:RDF>")).fails(1, &["file:4:", "read as RDF/XML"]);
    members("<!DOCTYPE html>\n<html><body>Not found</body></html>").fails(1, &["file:2:", "root element is `html`"]);
}

#[test]
fn entities_read_no_file_and_do_not_grow_without_bound() {
    let folder = Folder::new();
    let other = folder.write("other.txt", "private");
    let doubling: String = (1..30).map(|n| format!("<!ENTITY e{n} '&e{0};&e{0};'>", n - 1)).collect();
    let many = "&wide;".repeat(1000);
    for (entities, used, cause) in [
        (format!("<!ENTITY x SYSTEM '{}'>", other.display()), "&x;", "names another file"),
        (format!("<!ENTITY e0 'ha'>{doubling}"), "&e19;", "beyond the limit"),
        (format!("<!ENTITY e0 ''>{doubling}"), "&e29;", "beyond the limit"),
        ("<!ENTITY x '&x;'>".into(), "&x;", "beyond the limit"),
        (format!("<!ENTITY wide '{}'>", "w".repeat(50_000)), &many, "beyond the limit"),
        (String::new(), "&x;", "not declared"),
        (String::new(), "<!DOCTYPE x [<!ENTITY x 'y'>]>", "inside the root"),
    ] {
        let rdf = format!("{RDF}<A><name>{used}</name></A></rdf:RDF>");
        let owl = OWL_XML.replacen("<SubClassOf>", used, 1);
        for body in [rdf, owl].iter().take(1 + usize::from(cfg!(feature = "owl-syntaxes"))) {
            members(format!("<!DOCTYPE x [{entities}]>\n{body}")).fails(1, &["file:3:", cause]);
        }
    }
}

#[test]
fn no_expression_is_too_deep_or_too_large() {
    let deep = format!("{}:A{}", "[ owl:complementOf ".repeat(5000), " ]".repeat(5000));
    let shared: String = (0..60).map(|n| format!("_:c{n} owl:unionOf (_:c{0} _:c{0}) .", n + 1)).collect();
    for text in [
        format!(":B rdfs:subClassOf {deep} ."),
        format!(":B rdfs:subClassOf _:c0 . {shared} _:c60 owl:complementOf :A ."),
        ":B rdfs:subClassOf _:c . _:c owl:complementOf _:c .".into(),
        ":B owl:unionOf _:l . _:l <http://www.w3.org/1999/02/22-rdf-syntax-ns#first> :A ; <http://www.w3.org/1999/02/22-rdf-syntax-ns#rest> _:l .".into(),
    ] {
        assert_eq!(shown(members(format!("{PREFIXES}{text}"))), "...");
    }
    if cfg!(feature = "owl-syntaxes") {
        let nested = format!("{}:B{}", "ObjectComplementOf(".repeat(5000), ")".repeat(5000));
        members(FUNCTIONAL.replace(":B", &nested)).fails(1, &["file:4:", "limit of 100"]);
        members(OWL_XML.replacen("<Class ", &"<ObjectComplementOf>".repeat(5000), 1))
            .fails(1, &["file:2:", "limit of 100"]);
        members(FUNCTIONAL.replace(":B", "ObjectMinCardinality(99999999999 :r)")).fails(1, &["file:4:", "a count"]);
        members(FUNCTIONAL.replace(":B", "ex:B")).fails(1, &["file:4:", "`ex:B`"]);
        members(FUNCTIONAL.replace("ClassAssertion", "ClassAsertion")).fails(1, &["file:5:", "functional syntax"]);
    }
}

#[test]
fn imports_come_from_the_files_or_a_catalog() {
    let folder =
        with("<http://e/main> a owl:Ontology ; owl:imports <http://e/lib>, owl: . :a a :A .", "SELECT ?x { ?x a :C }");
    let alone = run(&folder, &[]);
    assert!(alone.err.contains("onto.ttl:2: Import: http://e/lib"), "{}", alone.err);
    assert_eq!(shown(alone), "...");
    run(&folder, &["--require-complete"]).fails(4, &["is dropped"]);

    let library =
        "<http://e/v> a owl:Ontology ; owl:versionIRI <http://e/lib#> ; owl:imports <http://e/main>, <http://e/deep> .";
    folder.write("my lib/lib.ttl", format!("{PREFIXES}{library} :A rdfs:subClassOf :B ."));
    folder.write("my lib/deep.ttl", format!("{PREFIXES}:B rdfs:subClassOf :C ."));
    assert_eq!(shown(run(&folder, &["my lib/lib.ttl", "my lib/deep.ttl"])), "a ...");

    let catalog = |entries: &str| {
        format!("<?xml version='1.0'?><catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>")
    };
    let entries = "<uri name='http://e/lib' uri='http://e/lib.ttl'/><uri name='http://e/lib' uri='my%20lib/lib.ttl'/>
        <group xml:base='my%20lib/'><uri name='http://e/deep' uri='deep.ttl'/></group>";
    folder.write("other.xml", catalog(entries));
    assert_eq!(shown(run(&folder, &["other.xml"])), "a");
    folder.write("catalog-v001.xml", catalog(entries));
    assert_eq!(shown(run(&folder, &[])), "a");
    folder.write("catalog-v001.xml", catalog(&entries.replace("deep.ttl", "gone.ttl")));
    assert_eq!(shown(run(&folder, &[])), "...");
}
