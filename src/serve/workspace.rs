//! The files that the page may touch: the served case's folder, and its own uploads.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;

use super::refusal::Refusal;
use crate::case::{Case, line_of};
use crate::input::{self, InputError, Reach, quoted};

const MOST_UPLOADS: usize = 100;
const MOST_UPLOADED_MB: u64 = 512;
const LONGEST_NAME_BYTES: usize = 200;

/// A case as the editor has it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct CaseText {
    /// Of its file, for messages and for saving.
    pub name: String,
    pub text: String,
}

#[derive(Deserialize)]
pub(super) struct SaveRequest {
    case: CaseText,
    /// What the file had when the page last opened or saved it.
    known: Option<String>,
    #[serde(default)]
    overwrite: Overwrite,
}

/// What the user has agreed to.
#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Overwrite {
    #[default]
    Nothing,
    Known,
    Anything,
}

pub(super) struct Workspace {
    served: PathBuf,
    /// Where cases are saved: beside the served one or, for a preset, in the working folder.
    pub home: PathBuf,
    uploads: PathBuf,
    pub reach: Reach,
}

impl Workspace {
    pub fn new(served: &Path, uploads: &Path) -> io::Result<Self> {
        let folder = served.parent().filter(|folder| folder.is_dir());
        let (home, uploads) = (
            dunce::canonicalize(folder.unwrap_or(Path::new(".")))?,
            dunce::canonicalize(uploads)?,
        );
        // A preset has no folder, and the working one may be the user's whole home.
        let readable = (!Case::is_preset(served)).then_some(home.as_path());
        Ok(Self {
            served: served.to_owned(),
            reach: Reach::fenced(readable, &uploads),
            home,
            uploads,
        })
    }

    pub fn serves_a_file(&self) -> bool {
        !Case::is_preset(&self.served)
    }

    /// As it is on disk now.
    pub fn served(&self) -> Result<CaseText, InputError> {
        source_of(&self.served)
    }

    pub fn case(&self, source: &CaseText) -> Result<Case, Refusal> {
        let text = input::pasted(source.text.clone());
        Case::read(&text, &source.name, self.reach.clone(), None).map_err(|error| {
            let mut refusal = Refusal::bad(self.plain(&error.to_string()));
            let message = refusal.error.strip_prefix(&format!("{}: ", source.name));
            refusal.line = message.and_then(|message| line_of(&text, message));
            refusal
        })
    }

    /// A message that calls uploads by their own names.
    pub fn plain(&self, message: &str) -> String {
        message.replace(&*self.uploads.join("").to_string_lossy(), "")
    }

    pub fn upload_path(&self, name: &str) -> Result<PathBuf, Refusal> {
        Ok(self.uploads.join(bare(name)?))
    }

    pub fn uploaded_case(&self, name: &str) -> Result<CaseText, Refusal> {
        source_of(&self.upload_path(name)?)
            .map_err(|error| Refusal::bad(self.plain(&error.to_string())))
    }

    pub fn uploads(&self) -> Vec<String> {
        let entries = self.uploads.read_dir().into_iter().flatten().flatten();
        let mut names =
            Vec::from_iter(entries.filter_map(|entry| entry.file_name().into_string().ok()));
        names.retain(|name| bare(name).is_ok());
        names.sort();
        names
    }

    pub fn upload(&self, name: &str, bytes: &[u8]) -> Result<(), Refusal> {
        let (path, mut others) = (self.upload_path(name)?, self.uploads());
        others.retain(|upload| upload != name);
        let held: u64 = others
            .iter()
            .filter_map(|upload| Some(self.uploads.join(upload).metadata().ok()?.len()))
            .sum();
        if others.len() >= MOST_UPLOADS || held + bytes.len() as u64 > MOST_UPLOADED_MB << 20 {
            let rule = format!(
                "the workbench holds at most {MOST_UPLOADS} uploads and {MOST_UPLOADED_MB} MB; remove some"
            );
            return Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, rule));
        }
        replace(&path, bytes).map_err(|error| unwritten(name, &error))
    }

    pub fn remove_upload(&self, name: &str) -> Result<(), Refusal> {
        std::fs::remove_file(self.upload_path(name)?).map_err(|error| {
            Refusal::bad(format!("cannot remove {}: {}", quoted(name), error.kind()))
        })
    }

    /// Gives the path. A file that is there stays, unless the user has agreed to overwrite it.
    pub fn save(
        &self,
        SaveRequest {
            case: source,
            known,
            overwrite,
        }: &SaveRequest,
    ) -> Result<PathBuf, Refusal> {
        let (name, path) = (quoted(&source.name), self.home.join(bare(&source.name)?));
        if !path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
        {
            return Err(Refusal::bad(format!(
                "{name}: a case's name must end in .toml"
            )));
        }
        let written = match path.symlink_metadata() {
            Err(_) => create(&path, source.text.as_bytes()),
            Ok(old) if !old.is_file() || old.permissions().readonly() => {
                return Err(Refusal::bad(format!(
                    "{name} is a link, a folder or read-only; save under another name"
                )));
            }
            Ok(_) if source.text.contains(char::REPLACEMENT_CHARACTER) => {
                return Err(Refusal::bad(format!(
                    "the letters shown as � would be lost from {name}; type them again, or save under another name"
                )));
            }
            Ok(_) => {
                // A browser's editor drops carriage returns.
                let old = input::read_toml_text(&path).unwrap_or_default();
                let has_crlf = old.contains("\r\n");
                let is_known = known
                    .as_ref()
                    .map(|known| *known == old.replace("\r\n", "\n"));
                let clash = match (overwrite, is_known) {
                    (Overwrite::Anything, _) | (Overwrite::Known, Some(true)) => None,
                    (_, Some(false)) => Some(
                        "is already there, and HAS BEEN CHANGED elsewhere since this page had it",
                    ),
                    _ => Some("is already there"),
                };
                if let Some(clash) = clash {
                    return Err(Refusal::new(
                        StatusCode::CONFLICT,
                        format!("{} {clash}", path.display()),
                    ));
                }
                let text = source.text.replace("\r\n", "\n");
                replace(
                    &path,
                    if has_crlf {
                        text.replace('\n', "\r\n")
                    } else {
                        text
                    }
                    .as_bytes(),
                )
            }
        };
        written.map_err(|error| unwritten(&source.name, &error))?;
        Ok(path)
    }
}

fn source_of(path: &Path) -> Result<CaseText, InputError> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    Ok(CaseText {
        name: if Case::is_preset(path) {
            format!("{name}.toml")
        } else {
            name.into()
        },
        text: Case::read_text(path)?,
    })
}

/// A name that leads out of no folder, on any system. Drafts have a leading dot.
fn bare(name: &str) -> Result<&str, Refusal> {
    let is_odd = |letter: char| letter.is_control() || "/\\:".contains(letter);
    match name.is_empty()
        || name.len() > LONGEST_NAME_BYTES
        || name.starts_with('.')
        || name.contains(is_odd)
    {
        true => Err(Refusal::bad(format!(
            "{} is not a plain file name: it needs 1 to {LONGEST_NAME_BYTES} characters, no leading dot, and none of / \\ :",
            quoted(name)
        ))),
        false => Ok(name),
    }
}

fn create(path: &Path, bytes: &[u8]) -> io::Result<()> {
    File::create_new(path)?
        .write_all(bytes)
        .inspect_err(|_| drop(std::fs::remove_file(path)))
}

/// The file is whole at every moment.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut draft = NamedTempFile::new_in(path.with_file_name(""))?;
    draft.write_all(bytes)?;
    if let Ok(old) = path.metadata() {
        draft.as_file().set_permissions(old.permissions())?;
        draft.as_file().sync_data()?;
    }
    draft.persist(path).map(drop).map_err(|error| error.error)
}

fn unwritten(name: &str, error: &io::Error) -> Refusal {
    Refusal::broken(format!("cannot write {}: {}", quoted(name), error.kind()))
}
