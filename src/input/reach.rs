//! Where the files that a case names are found, and which of them may be read.

use std::path::{Component, Path, PathBuf};

use super::quoted;

#[derive(Debug, Clone)]
pub(crate) struct Reach {
    /// Names are relative to it.
    folder: PathBuf,
    fence: Option<Fence>,
}

/// Both folders are canonical.
#[derive(Debug, Clone)]
struct Fence {
    home: Option<PathBuf>,
    uploads: PathBuf,
}

impl Reach {
    /// Any file that the user can read.
    pub fn open(folder: &Path) -> Self {
        Self {
            folder: folder.to_owned(),
            fence: None,
        }
    }

    /// Only the files under these canonical folders. An upload stands in for any file of its name.
    pub fn fenced(home: Option<&Path>, uploads: &Path) -> Self {
        Self {
            folder: home.unwrap_or(uploads).to_owned(),
            fence: Some(Fence {
                home: home.map(Path::to_owned),
                uploads: uploads.to_owned(),
            }),
        }
    }

    /// For the names in a file that was found.
    pub fn beside(&self, file: &Path) -> Self {
        Self {
            folder: match self.is_upload(file) {
                true => self.folder.clone(),
                false => file.with_file_name(""),
            },
            fence: self.fence.clone(),
        }
    }

    pub fn find(&self, name: &str) -> Result<PathBuf, String> {
        let path = self.folder.join(name);
        let Some(Fence { home, uploads }) = &self.fence else {
            return Ok(path);
        };
        let upload = path
            .file_name()
            .and_then(|bare| file_under(uploads, &uploads.join(bare)));
        // One message for all, so that it does not tell which files there are elsewhere.
        upload
            .or_else(|| file_under(home.as_ref()?, &path))
            .ok_or_else(|| {
                let place = match home {
                    Some(_) => "under the served case's folder, or uploaded",
                    None => "uploaded, and a preset has no folder",
                };
                format!(
                    "{} is not a file that is {place}; the workbench reads no others, so upload it",
                    quoted(name)
                )
            })
    }

    /// Such a file is gone when the workbench ends.
    pub fn is_upload(&self, path: &Path) -> bool {
        self.fence
            .as_ref()
            .is_some_and(|fence| path.starts_with(&fence.uploads))
    }
}

/// The name is judged before the disk is asked, since even a look at a network path has effects.
fn file_under(folder: &Path, path: &Path) -> Option<PathBuf> {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::ParentDir => drop(plain.pop()),
            _ => plain.push(part),
        }
    }
    let real = plain
        .starts_with(folder)
        .then(|| plain.canonicalize().ok())??;
    (real.starts_with(folder) && real.is_file()).then_some(plain)
}
