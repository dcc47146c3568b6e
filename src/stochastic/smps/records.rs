//! The lines of an MPS-like file, split into sections and fields.

use std::collections::HashMap;
use std::fmt::Display;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use crate::input::{InputError, near_matches};

const MAX_FILE_BYTES: u64 = 256 << 20;
/// By convention, a limit of this size is no limit.
const INFINITE: f64 = 1e20;
/// Beside a coefficient this large, one of size 1 is lost to rounding.
const MAX_COEFFICIENT: f64 = 1e15;
/// Where the six fields of the fixed format lie.
const FIXED_FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

/// The sections of the three files that can be read.
const SUPPORTED: &str = "NAME OBJSENSE OBJSENS OBJNAME ROWS COLUMNS RHS RANGES BOUNDS QUADOBJ QMATRIX \
    QSECTION TIME PERIODS STOCH INDEP BLOCKS SCENARIOS ENDATA";
/// Sections of other dialects, and of the rest of the standard.
const UNSUPPORTED: &str = "SOS SETS QCMATRIX CSECTION INDICATORS GENCONS PWLOBJ LAZYCONS USERCUTS \
    ARCS NODES SIMPLE ROBUST PLINQUAD CHANCE ICC DISTRIB";

/// A decoded file.
pub(super) struct DecodedFile {
    pub name: String,
    pub text: String,
}

/// A line that is neither blank nor a comment.
pub(super) struct Record<'a> {
    file: &'a str,
    pub line: usize,
    /// For a section's header, its keyword in capitals. The fields are then what follows it.
    pub header: Option<String>,
    pub fields: Vec<&'a str>,
}

/// How a line splits into fields.
#[derive(Clone, Copy)]
struct Format {
    /// By column, so that names may hold spaces, and not at white space.
    is_fixed: bool,
    /// Whether `$` opens a comment, and headers and comments may be indented. Names can look like
    /// all of those, so this is tried last.
    is_loose: bool,
}

/// What a line's meaning takes from those before it.
#[derive(Default)]
struct LineContext<'a> {
    has_records: bool,
    /// The last in this section that stood in the fixed format's second field.
    name: Option<&'a str>,
}

/// A fault, and the line at which reading stopped.
pub(super) struct Fault {
    line: usize,
    message: InputError,
}

/// What reads one kind of file, a record at a time.
pub(super) trait Reader: Sized {
    fn header(&mut self, keyword: &str, record: &Record) -> Result<(), Fault>;
    fn data(&mut self, record: &Record) -> Result<(), Fault>;
}

impl DecodedFile {
    pub fn read(path: &Path) -> Result<Self, InputError> {
        let name = path.display().to_string();
        let fail = |message: &dyn Display| InputError::new(&name, message);
        let file = std::fs::File::open(path).map_err(|error| fail(&error))?;
        let size = file.metadata().map_err(|error| fail(&error))?.len();
        if size > MAX_FILE_BYTES {
            let limit = MAX_FILE_BYTES >> 20;
            return Err(fail(&format!(
                "has {size} bytes, beyond the limit of {limit} MiB"
            )));
        }
        let mut bytes = Vec::new();
        let read = file.take(MAX_FILE_BYTES).read_to_end(&mut bytes);
        read.map_err(|error| fail(&error))?;

        // A byte-order mark overrides the guess. Only names and comments go beyond ASCII.
        let guess = match bytes[..] {
            [1..=255, 0, ..] => encoding_rs::UTF_16LE,
            [0, 1..=255, ..] => encoding_rs::UTF_16BE,
            _ if str::from_utf8(&bytes).is_ok() => encoding_rs::UTF_8,
            _ => encoding_rs::WINDOWS_1252,
        };
        let mut text = guess.decode(&bytes).0.into_owned();
        if bytes.starts_with(&[0x1f, 0x8b]) || text.contains('\0') {
            return Err(fail(&"is not text; if it is compressed, unpack it first"));
        }
        if !text.contains('\n') {
            text = text.replace('\r', "\n");
        }
        Ok(Self { name, text })
    }

    /// Feeds the file to a reader from `start`: as free format or, failing that, as another.
    pub fn parse<R: Reader>(
        &self,
        start: impl Fn() -> R,
        warnings: &mut Vec<String>,
    ) -> Result<R, InputError> {
        let by = |is_fixed, is_loose| self.feed(start(), Format { is_fixed, is_loose });
        let mut outcome = by(false, false);
        for (is_fixed, is_loose) in [(true, false), (false, true), (true, true)] {
            // The format that got furthest is the one that the author meant.
            outcome = outcome.or_else(|old| {
                by(is_fixed, is_loose).map_err(|new| if new.line > old.line { new } else { old })
            });
        }
        let (reader, has_end) = outcome?;
        if !has_end {
            warnings.push(format!("{}: no ENDATA; is the file complete?", self.name));
        }
        Ok(reader)
    }

    pub fn error(&self, message: impl Display) -> InputError {
        InputError::new(&self.name, message)
    }

    pub fn error_at(&self, line: usize, message: impl Display) -> InputError {
        InputError::new(format_args!("{}, line {line}", self.name), message)
    }

    fn feed<R: Reader>(&self, mut reader: R, format: Format) -> Result<(R, bool), Fault> {
        let (mut has_end, mut before) = (false, LineContext::default());
        for (index, text) in self.text.lines().enumerate() {
            // DOS ends a file with Ctrl-Z.
            let text = text.trim_end_matches('\x1a');
            let text = if format.is_loose {
                uncommented(text)
            } else {
                text
            };
            if is_blank_or_comment(text) {
                continue;
            }
            let record = Record::new(&self.name, index + 1, text, format, &mut before);
            match record.header.as_deref() {
                Some("ENDATA") => has_end = true,
                // Some writers append the quadratic part as a second problem, so read on.
                Some(keyword) if is_in(SUPPORTED, keyword) => {
                    has_end = false;
                    reader.header(keyword, &record)?;
                }
                Some(keyword) if is_in(UNSUPPORTED, keyword) => {
                    return Err(record.fault(format!("the {keyword} section is not supported")));
                }
                _ if has_end => return Err(record.fault("there is more after ENDATA")),
                Some(keyword) => return Err(record.fault(format!("{keyword} is not a section"))),
                None => reader.data(&record)?,
            }
        }
        Ok((reader, has_end))
    }
}

impl<'a> Record<'a> {
    fn new(
        file: &'a str,
        line: usize,
        text: &'a str,
        format: Format,
        before: &mut LineContext<'a>,
    ) -> Self {
        let mut fields: Vec<&str> = text.split_whitespace().collect();
        let header = Some(fields[0].to_uppercase()).filter(|word| {
            match text.starts_with(char::is_whitespace) {
                true => format.is_loose && is_stray_header(&fields, !before.has_records),
                false => is_header(word, fields.len()),
            }
        });
        before.has_records = true;
        let by_column = fixed_fields(text).filter(|fixed| {
            format.is_fixed || fixed.iter().filter(|field| !field.is_empty()).eq(&fields)
        });
        if header.is_some() {
            fields.remove(0);
            before.name = None;
        } else if let Some(mut by_column) = by_column {
            // A blank name repeats the one above.
            if by_column[1].is_empty() && !by_column[2].is_empty() {
                by_column[1] = before.name.unwrap_or_default();
            }
            before.name = Some(by_column[1]);
            fields = Vec::from_iter(by_column.into_iter().filter(|field| !field.is_empty()));
        } else {
            // A number may overrun its field, while the names are in theirs.
            match text.len() - text.trim_start_matches(' ').len() {
                indent if indent == FIXED_FIELDS[1].start => before.name = Some(fields[0]),
                indent if indent == FIXED_FIELDS[2].start && fields.len().is_multiple_of(2) => {
                    drop(fields.splice(0..0, before.name.filter(|name| !name.is_empty())))
                }
                _ => before.name = None,
            }
        }
        Self {
            file,
            line,
            header,
            fields,
        }
    }

    pub fn fault(&self, message: impl Display) -> Fault {
        // Messages quote the file, which must not be able to drive the terminal.
        let message = message.to_string().replace(char::is_control, "\u{fffd}");
        let origin = format_args!("{}, line {}", self.file, self.line);
        Fault {
            line: self.line,
            message: InputError::new(origin, message),
        }
    }

    pub fn warning(&self, message: impl Display) -> String {
        self.fault(message).message.to_string()
    }

    /// The fault of a line that does not have the `form` it should.
    pub fn misshapen(&self, form: &str) -> Fault {
        let found: String = self.fields.join(" ").chars().take(120).collect();
        self.fault(format!("expected {form}, but found `{found}`"))
    }

    /// A limit, which may be infinite.
    pub fn limit(&self, field: &str) -> Result<f64, Fault> {
        // Fortran writes exponents with a D.
        let parsed = field
            .parse()
            .or_else(|_| field.replace(['D', 'd'], "e").parse());
        match parsed.ok().filter(|value: &f64| !value.is_nan()) {
            Some(value) if value.abs() >= INFINITE => Ok(value * f64::INFINITY),
            Some(value) => Ok(value),
            None => Err(self.fault(format!("`{field}` is not a number"))),
        }
    }

    pub fn number(&self, field: &str) -> Result<f64, Fault> {
        let too_large = || {
            self.fault(format!(
                "`{field}` must be under {MAX_COEFFICIENT:e} in size"
            ))
        };
        Some(self.limit(field)?)
            .filter(|value| value.abs() < MAX_COEFFICIENT)
            .ok_or_else(too_large)
    }

    /// What `name` stands for. `kind` says what it should be, such as "a row".
    pub fn look_up<T: Copy>(
        &self,
        names: &HashMap<String, T>,
        name: &str,
        kind: &str,
    ) -> Result<T, Fault> {
        names.get(name).copied().ok_or_else(|| {
            let mut known: Vec<&str> = names.keys().map(String::as_str).collect();
            known.sort_unstable();
            let name: String = name.chars().take(80).collect();
            let nearest = near_matches(&name, known).into_iter().next();
            let hint = nearest.map_or(String::new(), |near| format!("; did you mean {near}?"));
            self.fault(format!("{name} is not {kind}{hint}"))
        })
    }
}

impl From<Fault> for InputError {
    fn from(fault: Fault) -> Self {
        fault.message
    }
}

/// A line up to its comment. Its first field may be a name that starts with a dollar.
fn uncommented(text: &str) -> &str {
    let first = text.trim_start();
    if text.starts_with('$')
        || first.starts_with('*')
        || first.split_whitespace().next() == Some("$")
    {
        return "";
    }
    let indent = text.len() - first.len();
    let opens = |&(at, _): &(usize, &str)| at > indent && text[..at].ends_with(char::is_whitespace);
    &text[..text
        .match_indices('$')
        .find(opens)
        .map_or(text.len(), |(at, _)| at)]
}

/// Whether an indented line can be nothing but a section's header.
fn is_stray_header(fields: &[&str], is_first: bool) -> bool {
    let keyword = fields[0].to_uppercase();
    let takes_words = is_in("OBJSENSE OBJSENS OBJNAME INDEP BLOCKS SCENARIOS", &keyword)
        && !fields.iter().any(|field| field.parse::<f64>().is_ok());
    let is_alone = fields.len() == 1 || (keyword == "PERIODS" && fields.len() == 2);
    (is_in(SUPPORTED, &keyword) || is_in(UNSUPPORTED, &keyword))
        && (is_alone || takes_words || is_first)
}

/// A comment may be indented, but a name may also begin with a star.
fn is_blank_or_comment(text: &str) -> bool {
    let first_word = text.split_whitespace().next().unwrap_or_default();
    text.starts_with('*') || first_word.trim_matches('*').is_empty()
}

fn is_in(keywords: &str, word: &str) -> bool {
    keywords.split(' ').any(|keyword| keyword == word)
}

/// Free format lets data start in the first column too, even in a set called RHS.
fn is_header(word: &str, fields: usize) -> bool {
    match word {
        "RHS" | "RANGES" | "BOUNDS" => fields < 3,
        _ if is_in(SUPPORTED, word) || is_in(UNSUPPORTED, word) => true,
        _ => fields == 1 && !word.starts_with("MAX") && !word.starts_with("MIN"),
    }
}

/// All six fields, unless something lies between them.
fn fixed_fields(text: &str) -> Option<Vec<&str>> {
    let part = |span: Range<usize>| text.get(span.start.min(text.len())..span.end.min(text.len()));
    let (mut fields, mut end) = (Vec::new(), 0);
    for span in FIXED_FIELDS {
        part(end..span.start).filter(|gap| gap.trim().is_empty())?;
        end = span.end;
        fields.push(part(span)?.trim());
    }
    // Punched cards keep a sequence number from column 73 on.
    part(end..72)?.trim().is_empty().then_some(fields)
}
