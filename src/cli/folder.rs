//! The output folder: results replace the last run's as a whole, and nothing else is lost.
//!
//! A manifest lists each file that was written, with its checksum. Only a file that still matches
//! is ever removed or overwritten.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use caster_opt::report::OutputFile;
use tempfile::NamedTempFile;

use super::context::Context;
use super::outcome::Failure;

const MANIFEST: &str = ".caster-opt-files";

/// File names, each with its checksum.
type Manifest = BTreeMap<String, u32>;

pub struct Folder {
    path: PathBuf,
}

impl Folder {
    /// Proves that results can be written, without leaving anything behind if the run then fails.
    pub fn open(path: &Path) -> Result<Self, Failure> {
        let folder = Self {
            path: path.to_owned(),
        };
        let nearest = path
            .ancestors()
            .find(|ancestor| ancestor.symlink_metadata().is_ok())
            .unwrap_or(Path::new("."));
        let probe = staged(nearest, b"probe").map_err(|error| folder.failure(&error))?;
        drop(probe);
        Ok(folder)
    }

    pub fn replace_results(&self, files: &[OutputFile], context: &Context) -> Result<(), Failure> {
        self.replace(files, context)
            .map_err(|error| self.failure(&error))
    }

    fn replace(&self, files: &[OutputFile], context: &Context) -> io::Result<()> {
        std::fs::create_dir_all(&self.path)?;
        let mut old = self.manifest();
        old.retain(|name, _| !context.is_protected(&self.path.join(name)));
        // A case or a steel is there to be used by later runs, so it outlives its own.
        let (mut manifest, stale): (Manifest, Manifest) = old
            .clone()
            .into_iter()
            .partition(|(name, _)| name.ends_with(".toml") || name == "steel.csv");
        manifest.extend(
            files
                .iter()
                .map(|file| (file.name.clone(), crc32fast::hash(&file.bytes))),
        );

        // Everything is written before anything is replaced, so a full disk changes nothing.
        let fresh = files
            .iter()
            .map(|file| staged(&self.path, &file.bytes))
            .collect::<io::Result<Vec<_>>>()?;
        let listing = staged(&self.path, &serde_json::to_vec(&manifest)?)?;
        for file in files.iter().filter(|file| !old.contains_key(&file.name)) {
            self.move_aside(&file.name, context)?;
        }
        for name in stale.keys().filter(|name| !manifest.contains_key(*name)) {
            std::fs::remove_file(self.path.join(name))?;
        }
        for (file, fresh) in files.iter().zip(fresh) {
            fresh.persist(self.path.join(&file.name))?;
        }
        listing.persist(self.path.join(MANIFEST))?;
        Ok(())
    }

    /// The files of earlier runs that are still as they were written.
    fn manifest(&self) -> Manifest {
        let listed = std::fs::read(self.path.join(MANIFEST))
            .ok()
            .and_then(|bytes| serde_json::from_slice(&bytes).ok());
        let mut manifest: Manifest = listed.unwrap_or_default();
        manifest.retain(|name, checksum| {
            let path = self.path.join(name);
            Path::new(name)
                .file_name()
                .is_some_and(|bare| bare == name.as_str())
                && path.symlink_metadata().is_ok_and(|found| found.is_file())
                && std::fs::read(path).is_ok_and(|bytes| crc32fast::hash(&bytes) == *checksum)
        });
        manifest
    }

    /// Renames someone else's file that stands where a result must go.
    fn move_aside(&self, name: &str, context: &Context) -> io::Result<()> {
        let path = self.path.join(name);
        if path.symlink_metadata().is_ok() {
            let aside = unused_name(&self.path, &format!("kept-{name}"));
            std::fs::rename(&path, self.path.join(&aside))?;
            context.warn(&format!(
                "{} was not this program's to replace, and is now {aside}",
                path.display()
            ));
        }
        Ok(())
    }

    fn failure(&self, error: &io::Error) -> Failure {
        // The error's own text would name a temporary file.
        Failure::Other(format!(
            "cannot write results to {}: {}",
            self.path.display(),
            error.kind()
        ))
    }
}

/// `name`, with a number added if a file in `folder` already has it.
pub fn unused_name(folder: &Path, name: &str) -> String {
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    let mut names = [name.to_owned()]
        .into_iter()
        .chain((2..).map(|number| format!("{stem}-{number}.{extension}")));
    names
        .find(|name| folder.join(name).symlink_metadata().is_err())
        .unwrap_or_default()
}

fn staged(folder: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    // A temporary file is private, and a result should be as open as any new file.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.prefix(".caster-opt-").tempfile_in(folder)?;
    file.write_all(bytes)?;
    Ok(file)
}
