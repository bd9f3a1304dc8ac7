//! Tells the syntax of a file from its start. Its name decides only where that is none of them.

use std::io::Read;

use oxrdfio::{RdfFormat, RdfParser};

use crate::encoding::TextFile;
use crate::error::{Error, Result};
use crate::rdf::xml::Prolog;
use crate::rdf::{self, names};
use crate::{sparql, syntax};

/// How many bytes are looked at.
const START: u64 = 1 << 18;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    /// DLGP or ChaseBench's, or one that only their errors can tell of.
    Rules,
    Rdf(RdfFormat),
    OwlXml,
    Functional,
    Sparql,
    Catalog,
}

pub fn syntax(file: &TextFile) -> Result<Syntax> {
    let mut bytes = Vec::new();
    file.reader()?.take(START).read_to_end(&mut bytes).map_err(|cause| Error::file("read", &file.path, cause))?;
    let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n").replace('\r', "\n");
    let ending = file.path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let mut code = text.trim_start();
    while code.starts_with('#') {
        code = code.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
    }
    let opens = |word: &str| code.strip_prefix(word).is_some_and(|rest| rest.trim_start().starts_with('('));
    let is_xml =
        code.starts_with("<?") || code.starts_with("<!") || code.starts_with('<') && first_tag(code).contains("xmlns");
    let has_triple =
        |format: RdfFormat| matches!(RdfParser::from_format(format).lenient().for_slice(code).next(), Some(Ok(_)));
    Ok(match &*ending {
        _ if syntax::starts_with_rules(&text) => Syntax::Rules,
        _ if is_xml => xml(file, code)?,
        _ if opens("Prefix") || opens("Ontology") => Syntax::Functional,
        _ if sparql::is_query(code) => Syntax::Sparql,
        "nt" if has_triple(RdfFormat::NTriples) => Syntax::Rdf(RdfFormat::NTriples),
        _ if has_triple(RdfFormat::Turtle) => Syntax::Rdf(RdfFormat::Turtle),
        "ttl" | "nt" => Syntax::Rdf(RdfFormat::Turtle),
        "rq" | "sparql" => Syntax::Sparql,
        "owl" | "rdf" if ["@prefix", "@base", "PREFIX", "BASE"].iter().any(|word| code.starts_with(word)) => {
            Syntax::Rdf(RdfFormat::Turtle)
        }
        _ => Syntax::Rules,
    })
}

fn first_tag(text: &str) -> &str {
    text.split('>').next().unwrap_or_default()
}

fn xml(file: &TextFile, text: &str) -> Result<Syntax> {
    let Some(prolog) = Prolog::of(text) else { return Ok(Syntax::Rdf(RdfFormat::RdfXml)) };
    let (before, root) = text.split_at(prolog.length);
    Ok(match names::local(&prolog.root) {
        "catalog" => Syntax::Catalog,
        "Ontology" if !first_tag(root).contains(":about") => Syntax::OwlXml,
        name if name == "RDF" || text.contains(names::RDF) && !name.eq_ignore_ascii_case("html") => {
            Syntax::Rdf(RdfFormat::RdfXml)
        }
        name => {
            let cause = format!("the root element is `{name}`, so this is neither RDF/XML nor OWL/XML");
            return Err(
                rdf::malformed(&file.path.to_string_lossy(), before.matches('\n').count() + 1, "XML", cause).into()
            );
        }
    })
}
