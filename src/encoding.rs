//! Opens a text file as people save it and gives UTF-8 without a byte-order mark or a NUL.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::source::SourceFile;

const CHUNK: usize = 1 << 16;
/// Room for the longest row of a data file in UTF-16.
const LONGEST_PIPED_LINE: usize = 129 << 20;

/// A file that has been checked to be text in a known encoding. It can be read many times.
#[derive(Clone, Debug)]
pub struct TextFile {
    pub path: PathBuf,
    encoding: &'static Encoding,
    /// The bytes of a pipe, which cannot be opened twice.
    piped: Option<Arc<[u8]>>,
}

/// The first thing that keeps a file from being text in some encoding.
enum Flaw {
    Nul,
    Malformed { after_non_ascii: bool },
}

impl TextFile {
    /// Where another program could read it as UTF-8.
    pub fn utf8_path(&self) -> Option<&Path> {
        (self.piped.is_none() && self.encoding == encoding_rs::UTF_8).then_some(&self.path)
    }

    pub fn size(&self) -> u64 {
        self.piped
            .as_ref()
            .map_or_else(|| self.path.metadata().map_or(0, |about| about.len()), |bytes| bytes.len() as u64)
    }

    /// A byte-order mark outranks `label`, which outranks what the bytes look like.
    pub fn open(path: &Path, label: Option<&str>, warnings: &mut Vec<Diagnostic>) -> Result<Self> {
        let failed = |cause: io::Error| Error::file("read", path, cause);
        let piped = match path.metadata().map_err(failed)?.is_file() {
            true => None,
            false => Some(File::open(path).and_then(read_pipe).map_err(failed)?.into()),
        };
        Self::checked(path, piped, label, warnings)
    }

    pub fn of(name: &str, text: &str) -> Self {
        Self { path: name.into(), encoding: UTF_8, piped: Some(text.as_bytes().into()) }
    }

    pub fn standard_input(label: Option<&str>, warnings: &mut Vec<Diagnostic>) -> Result<Self> {
        let path = Path::new("<stdin>");
        let bytes = read_pipe(io::stdin().lock()).map_err(|cause| Error::file("read", path, cause))?;
        Self::checked(path, Some(bytes.into()), label, warnings)
    }

    fn checked(
        path: &Path,
        piped: Option<Arc<[u8]>>,
        label: Option<&str>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let failed = |cause: io::Error| Error::file("read", path, cause);
        let mut file = Self { path: path.to_owned(), encoding: UTF_8, piped };
        let mut start = Vec::new();
        file.bytes().and_then(|bytes| bytes.take(1024).read_to_end(&mut start)).map_err(failed)?;
        let named = label.map(by_label).transpose()?;
        let marked = Encoding::for_bom(&start).map(|(encoding, _)| encoding);
        let known = marked.or(named).or_else(|| unmarked_utf16(&start)).or_else(|| declared_in_xml(&start));
        file.encoding = known.unwrap_or(UTF_8);

        let mut flaw = file.first_flaw().map_err(failed)?;
        if let (None, Some((line, Flaw::Malformed { after_non_ascii: false }))) = (known, &flaw) {
            let message = format!("{}:{line}: not UTF-8, so the file is read as Windows-1252", path.display());
            warnings.push(Diagnostic::warning("encoding", message).help("name the encoding with --encoding"));
            file.encoding = WINDOWS_1252;
            flaw = file.first_flaw().map_err(failed)?;
        }
        let Some((line, flaw)) = flaw else { return Ok(file) };
        let (cause, help) = match flaw {
            Flaw::Nul => ("a NUL byte, which text cannot hold".into(), "save the file as plain text"),
            Flaw::Malformed { .. } => {
                (format!("bytes that are not {}", file.encoding.name()), "name the encoding with --encoding")
            }
        };
        Err(Diagnostic::error("encoding", format!("{}:{line}: {cause}", path.display())).help(help).into())
    }

    fn bytes(&self) -> io::Result<Box<dyn Read + Send>> {
        Ok(match &self.piped {
            Some(bytes) => Box::new(Cursor::new(Arc::clone(bytes))),
            None => Box::new(File::open(&self.path)?),
        })
    }

    fn first_flaw(&self) -> io::Result<Option<(usize, Flaw)>> {
        let mut bytes = self.bytes()?;
        let mut decoder = self.encoding.new_decoder_with_bom_removal();
        let (mut input, mut output) = (vec![0; CHUNK], vec![0; 4 * CHUNK]);
        let (mut line, mut after_non_ascii) = (1, false);
        loop {
            let read = bytes.read(&mut input)?;
            let (result, _, written) =
                decoder.decode_to_utf8_without_replacement(&input[..read], &mut output, read == 0);
            let decoded = &output[..written];
            let nul = decoded.contains(&0).then(|| decoded.iter().take_while(|&&byte| byte != 0).count());
            line += bytecount::count(&decoded[..nul.unwrap_or(written)], b'\n');
            after_non_ascii |= !decoded.is_ascii();
            match result {
                _ if nul.is_some() => return Ok(Some((line, Flaw::Nul))),
                DecoderResult::Malformed(..) => return Ok(Some((line, Flaw::Malformed { after_non_ascii }))),
                _ if read == 0 => return Ok(None),
                _ => {}
            }
        }
    }

    pub fn reader(&self) -> Result<impl Read + Send + use<>> {
        let bytes = self.bytes().map_err(|cause| Error::file("read", &self.path, cause))?;
        let encoding = (self.encoding != UTF_8).then_some(self.encoding);
        Ok(DecodeReaderBytesBuilder::new().encoding(encoding).utf8_passthru(true).strip_bom(true).build(bytes))
    }

    pub fn text(&self) -> Result<String> {
        let mut text = String::new();
        self.reader()?.read_to_string(&mut text).map_err(|cause| Error::file("read", &self.path, cause))?;
        Ok(text)
    }

    pub fn source(&self) -> Result<Arc<SourceFile>> {
        Ok(SourceFile::new(&self.path.to_string_lossy(), &self.text()?))
    }
}

/// Holds a pipe in memory, but gives up on a line without end.
fn read_pipe(mut pipe: impl Read) -> io::Result<Vec<u8>> {
    let (mut bytes, mut line_start) = (Vec::new(), 0);
    loop {
        let start = bytes.len();
        if pipe.by_ref().take(CHUNK as u64).read_to_end(&mut bytes)? == 0 {
            return Ok(bytes);
        }
        if bytes[start..].contains(&b'\n') || bytes[start..].contains(&b'\r') {
            line_start = bytes.len();
        } else if bytes.len() - line_start > LONGEST_PIPED_LINE {
            let (line, limit) = (bytecount::count(&bytes, b'\n') + 1, LONGEST_PIPED_LINE >> 20);
            return Err(io::Error::other(format!("line {line} is longer than the limit of {limit} MiB")));
        }
    }
}

fn by_label(label: &str) -> Result<&'static Encoding, Diagnostic> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Diagnostic::error("encoding", format!("unknown encoding `{label}`"))
            .help("use a name such as utf-8, utf-16le, windows-1252 or shift_jis")
    })
}

/// Mostly-Latin UTF-16 has a zero in every other byte.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros = |parity: usize| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let outweighs = |many: usize, few: usize| many * 4 > start.len() && few * 8 < many;
    outweighs(odd, even).then_some(UTF_16LE).or(outweighs(even, odd).then_some(UTF_16BE))
}

/// A file that says it is Unicode has often been saved otherwise since, so then its bytes decide.
fn declared_in_xml(start: &[u8]) -> Option<&'static Encoding> {
    let declaration = String::from_utf8_lossy(start.strip_prefix(b"<?xml")?);
    let label = declaration.split_once("?>")?.0.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label_no_replacement(label.as_bytes()).filter(|encoding| encoding.output_encoding() != UTF_8)
}
