//! The files of a program, in any syntax, and the ontologies that they import. Out comes text in DLGP or ChaseBench's syntax.

mod catalog;
mod sniff;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use self::sniff::Syntax;
use crate::diagnostic::Diagnostic;
use crate::encoding::TextFile;
use crate::error::Result;
use crate::owl::{self, Document};
use crate::rdf::assertions::Assertions;
use crate::rdf::names;
use crate::rdf::spool::Spool;
use crate::source::SourceFile;
use crate::sparql;

/// Those of files that hold graphs. The first three are usual for data.
pub const GRAPH_ENDINGS: [&str; 6] = ["ttl", "nt", "rdf", "owl", "owx", "ofn"];
/// So many triples become facts of the program. A graph that would exceed that is streamed, if there is a driver to do so.
const MOST_WRITTEN_TRIPLES: u64 = 20_000;

#[derive(Clone, Debug)]
enum Text {
    Rules(Arc<SourceFile>),
    Graph { document: Arc<Document>, path: PathBuf, is_data: bool },
}

#[derive(Clone, Debug, Default)]
pub struct Texts {
    files: Vec<Text>,
    /// Of the graphs, so that none is read twice.
    paths: FxHashSet<PathBuf>,
    spool: Arc<Spool>,
    /// The entries of the catalogs that have been read.
    catalog: Vec<(String, PathBuf)>,
    /// What the ontologies are called, by themselves and by catalogs.
    known: FxHashSet<String>,
    /// What came up while the files were read.
    pub warnings: Vec<Diagnostic>,
    /// No driver will load a graph, so all its triples are to be facts.
    writes_facts: bool,
    /// A program may be built several times from clones of these texts.
    translated: Arc<OnceLock<Vec<Translated>>>,
}

/// One file as rules.
#[derive(Clone, Debug)]
pub struct Translated {
    pub file: Arc<SourceFile>,
    /// Its facts, if they are not in that text, and whether they came through `--data`.
    pub graph: Option<(Arc<Assertions>, bool)>,
}

fn bare(iri: &str) -> &str {
    iri.trim_end_matches(['#', '/'])
}

impl Texts {
    pub fn read(
        paths: &[impl AsRef<Path>],
        open: impl Fn(&Path, &mut Vec<Diagnostic>) -> Result<TextFile>,
    ) -> Result<Self> {
        let mut texts = Self::default();
        for path in paths {
            let file = open(path.as_ref(), &mut texts.warnings)?;
            texts.add(&file, false)?;
        }
        texts.import().map(|()| texts)
    }

    /// No catalog is looked for, since `name` is no path.
    pub fn of(name: &str, text: &str) -> Result<Self> {
        let mut texts = Self::default();
        match text.contains('\0') {
            true => texts.files.push(Text::Rules(SourceFile::new(name, text))),
            false => texts.add(&TextFile::of(name, text), false)?,
        }
        Ok(texts)
    }

    /// With the graphs that `--data` names.
    pub fn with_data(mut self, paths: &[PathBuf], encoding: Option<&str>) -> Result<Self> {
        for path in paths {
            let file = TextFile::open(path, encoding, &mut self.warnings)?;
            self.add(&file, true)?;
        }
        if !paths.is_empty() {
            self.import()?;
            self.translated = Arc::default();
        }
        Ok(self)
    }

    /// For a script, or any other text that must hold all facts.
    pub fn written_out(self) -> Self {
        Self { writes_facts: true, translated: Arc::default(), ..self }
    }

    fn add(&mut self, file: &TextFile, is_data: bool) -> Result<()> {
        if file.size() == 0 && file.path.extension().is_some_and(|it| GRAPH_ENDINGS.iter().any(|known| it == *known)) {
            self.warnings.push(Diagnostic::warning("data", format!("{} is empty", file.path.display())));
        }
        let document = match sniff::syntax(file)? {
            Syntax::Rules | Syntax::Sparql if is_data => {
                owl::graph::read(file, oxrdfio::RdfFormat::Turtle, &self.spool)?
            }
            Syntax::Rules => return file.source().map(|source| self.files.push(Text::Rules(source))),
            Syntax::Sparql => {
                let stem = file.path.file_stem().map(|stem| stem.to_string_lossy()).filter(|stem| stem != "<stdin>");
                self.files.push(Text::Rules(sparql::translate(&file.source()?, stem.as_deref())?));
                return Ok(());
            }
            Syntax::Catalog => return catalog::read(file).map(|entries| self.catalog.extend(entries)),
            _ if file.path.canonicalize().is_ok_and(|path| path.is_file() && !self.paths.insert(path)) => return Ok(()),
            Syntax::Rdf(format) => owl::graph::read(file, format, &self.spool)?,
            #[cfg(feature = "owl-syntaxes")]
            Syntax::OwlXml => owl::horned::read_xml(file, &self.spool)?,
            #[cfg(feature = "owl-syntaxes")]
            Syntax::Functional => owl::horned::read_functional(file, &self.spool)?,
            #[cfg(not(feature = "owl-syntaxes"))]
            Syntax::OwlXml | Syntax::Functional => {
                let message = format!(
                    "{} is in OWL/XML or the functional syntax, which this build does not read",
                    file.path.display()
                );
                let help = "save it as RDF/XML or Turtle, or build dpm2sql with the feature `owl-syntaxes`";
                return Err(Diagnostic::error("unknown-syntax", message).help(help).into());
            }
        };
        self.known.extend(document.iris.iter().map(|iri| bare(iri).to_owned()));
        self.files.push(Text::Graph { document: Arc::new(document), path: file.path.clone(), is_data });
        Ok(())
    }

    fn has_ontology(&self, iri: &str) -> bool {
        self.known.contains(bare(iri)) || names::STANDARD.iter().any(|(_, namespace)| bare(namespace) == bare(iri))
    }

    /// Adds the files that catalogs name for the imports that are missing, and what those import.
    fn import(&mut self) -> Result<()> {
        let (mut next, mut folders) = (0, FxHashSet::default());
        while let Some(text) = self.files.get(next).cloned() {
            next += 1;
            let Text::Graph { document, path, .. } = text else { continue };
            for iri in document.imports() {
                let beside = path.with_file_name(catalog::USUAL_NAME);
                if !self.has_ontology(iri) && beside.is_file() && folders.insert(beside.clone()) {
                    self.catalog.extend(catalog::read(&TextFile::open(&beside, None, &mut self.warnings)?)?);
                }
                let entry = self.catalog.iter().find(|(name, path)| bare(name) == bare(iri) && path.is_file());
                let Some((_, path)) = entry.filter(|_| !self.has_ontology(iri)).cloned() else { continue };
                let file = TextFile::open(&path, None, &mut self.warnings)?;
                if !matches!(sniff::syntax(&file)?, Syntax::Rules | Syntax::Sparql | Syntax::Catalog) {
                    self.add(&file, false)?;
                    self.known.insert(bare(iri).to_owned());
                }
            }
        }
        Ok(())
    }

    pub fn translated(&self) -> Result<&[Translated]> {
        match self.translated.get() {
            Some(files) => Ok(files),
            None => self.translate().map(|files| &self.translated.get_or_init(|| files)[..]),
        }
    }

    fn translate(&self) -> Result<Vec<Translated>> {
        let (mut documents, mut streamed, mut room) = (Vec::new(), Vec::new(), MOST_WRITTEN_TRIPLES);
        for text in &self.files {
            let Text::Graph { document, is_data, .. } = text else { continue };
            let left = room.checked_sub(document.assertions.rows()).filter(|_| !is_data);
            room = left.unwrap_or(room);
            documents.push(&**document);
            streamed.push((left.is_none() && !self.writes_facts).then(|| (Arc::clone(&document.assertions), *is_data)));
        }
        let pages = owl::translate::all(&documents, |index| streamed[index].is_none(), &|iri| self.has_ontology(iri))?;
        let mut graphs = pages.into_iter().zip(streamed).map(|(file, graph)| Translated { file, graph });
        let translated = |text: &Text| match text {
            Text::Rules(file) => Some(Translated { file: Arc::clone(file), graph: None }),
            Text::Graph { .. } => graphs.next(),
        };
        Ok(self.files.iter().filter_map(translated).collect())
    }
}
