//! The output folder: results replace the last run's as a whole, and nothing else is lost.
//!
//! A manifest lists each file that was written, with its checksum. Only a file that still matches
//! is ever removed or overwritten.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use caster_opt::report::OutputFile;
use tempfile::TempDir;

use super::context::Context;
use super::output::CommandError;
use super::swap::{FailedMove, Move, all_or_none};

const MANIFEST: &str = ".caster-opt-files";

/// File names, each with its checksum.
type Manifest = BTreeMap<String, u32>;

pub struct Folder {
    path: PathBuf,
}

impl Folder {
    /// Proves that results can be written, without leaving anything behind if the run then fails.
    pub fn open(path: &Path) -> Result<Self, CommandError> {
        let folder = Self {
            path: path.to_owned(),
        };
        let nearest = path
            .ancestors()
            .find(|ancestor| ancestor.symlink_metadata().is_ok())
            .unwrap_or(Path::new("."));
        let probe =
            stage_in(nearest).and_then(|stage| std::fs::write(stage.path().join("probe"), "probe"));
        probe.map_err(|error| folder.failure(&error))?;
        Ok(folder)
    }

    pub fn replace_results(
        &self,
        files: &[OutputFile],
        context: &Context,
    ) -> Result<(), CommandError> {
        let is_input = |path: &Path| context.is_protected(path);
        let warnings = self.replace(files, is_input, |from, to| std::fs::rename(from, to))?;
        context.warn_all(&warnings);
        Ok(())
    }

    /// Gives a warning for each file of someone else's that stood where a result must go.
    fn replace(
        &self,
        files: &[OutputFile],
        is_input: impl Fn(&Path) -> bool,
        rename: impl FnMut(&Path, &Path) -> io::Result<()>,
    ) -> Result<Vec<String>, CommandError> {
        let mut old = self.manifest();
        old.retain(|name, _| !is_input(&self.path.join(name)));
        // A case, a steel or a practice is there to be used by later runs, so it outlives its own.
        let (mut manifest, stale): (Manifest, Manifest) =
            old.clone().into_iter().partition(|(name, _)| {
                name.ends_with(".toml")
                    || name == "steel.csv"
                    || (name.starts_with("practice") && name.ends_with(".csv"))
            });
        manifest.extend(
            files
                .iter()
                .map(|file| (file.name.clone(), crc32fast::hash(&file.bytes))),
        );

        let listing = OutputFile::new(MANIFEST, serde_json::json!(manifest).to_string());
        // Everything is written before anything is replaced, so a full disk changes nothing.
        let stage = self
            .staged(files.iter().chain([&listing]))
            .map_err(|error| self.failure(&error))?;

        // All that is old leaves before anything new comes, so even a kill leaves no mix.
        let (mut moves, mut warnings) = (Vec::new(), Vec::new());
        let exists = |name: &str| self.path.join(name).symlink_metadata().is_ok();
        let is_replaced = |name: &&String| {
            stale.contains_key(*name) || files.iter().any(|file| file.name == **name)
        };
        let leaving = old.keys().filter(is_replaced).map(String::as_str);
        moves.extend(
            leaving
                .chain(exists(MANIFEST).then_some(MANIFEST))
                .map(|name| Move {
                    from: self.path.join(name),
                    to: stage.path().join(format!("old-{name}")),
                }),
        );
        for file in files
            .iter()
            .filter(|file| !old.contains_key(&file.name) && exists(&file.name))
        {
            let (from, aside) = (
                self.path.join(&file.name),
                unused_name(&self.path, &format!("kept-{}", file.name)),
            );
            warnings.push(format!(
                "{} was not this program's to replace, and is now {aside}",
                from.display()
            ));
            moves.push(Move {
                from,
                to: self.path.join(aside),
            });
        }
        moves.extend([&listing].into_iter().chain(files).map(|file| Move {
            from: stage.path().join(format!("new-{}", file.name)),
            to: self.path.join(&file.name),
        }));
        let Err(FailedMove {
            index,
            error,
            is_undone,
        }) = all_or_none(&moves, rename)
        else {
            return Ok(warnings);
        };
        let Move { from, to } = &moves[index];
        let stuck = if from.starts_with(stage.path()) {
            to
        } else {
            from
        };
        let state = match is_undone {
            true => "The folder is as it was".into(),
            false => format!(
                "The files that are missing are in {}",
                stage.keep().display()
            ),
        };
        Err(CommandError::Other(format!(
            "cannot write results to {}: {} cannot be replaced ({}); is it open in another program? {state}",
            self.path.display(),
            stuck.display(),
            error.kind()
        )))
    }

    fn staged<'a>(&self, files: impl Iterator<Item = &'a OutputFile>) -> io::Result<TempDir> {
        std::fs::create_dir_all(&self.path)?;
        let stage = stage_in(&self.path)?;
        for file in files {
            std::fs::write(stage.path().join(format!("new-{}", file.name)), &file.bytes)?;
        }
        Ok(stage)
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

    fn failure(&self, error: &io::Error) -> CommandError {
        // The error's own text would name a temporary file.
        CommandError::Other(format!(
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

fn stage_in(folder: &Path) -> io::Result<TempDir> {
    tempfile::Builder::new()
        .prefix(".caster-opt-")
        .tempdir_in(folder)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
        let paths = folder
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path());
        paths
            .filter_map(|path| Some((path.clone(), std::fs::read(path).ok()?)))
            .collect()
    }

    /// As when a file is open in a spreadsheet, or the disk is gone for good.
    #[test]
    fn a_rename_that_fails_at_any_point_leaves_no_mix() {
        let run = |names: &[&str], text: &str| {
            Vec::from_iter(names.iter().map(|&name| OutputFile::new(name, text)))
        };
        for (failing, fails_for_good) in (0..).flat_map(|step| [(step, false), (step, true)]) {
            let place = tempfile::tempdir().unwrap();
            let folder = Folder {
                path: place.path().into(),
            };
            let plain = |from: &Path, to: &Path| std::fs::rename(from, to);
            assert!(
                folder
                    .replace(
                        &run(&["a.csv", "b.png", "result.json"], "old"),
                        |_| false,
                        plain
                    )
                    .is_ok()
            );
            std::fs::write(place.path().join("c.csv"), "mine").unwrap();
            let (before, mut count) = (contents(place.path()), 0..);
            let rename = |from: &Path, to: &Path| match count.next() {
                Some(step) if step == failing || (step > failing && fails_for_good) => {
                    Err(io::ErrorKind::PermissionDenied.into())
                }
                _ => plain(from, to),
            };
            let output = folder.replace(
                &run(&["a.csv", "c.csv", "result.json"], "new"),
                |_| false,
                rename,
            );
            let after = contents(place.path());
            let count = |text: &str| {
                after
                    .values()
                    .filter(|bytes| *bytes == text.as_bytes())
                    .count()
            };
            assert!(count("mine") == 1 && count("old") * count("new") == 0);
            if output.is_ok() {
                return assert_eq!((count("new"), failing), (3, 9));
            }
            assert!(
                fails_for_good
                    || (after == before
                        && place.path().read_dir().unwrap().count() == before.len())
            );
        }
    }
}
