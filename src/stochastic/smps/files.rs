//! Finds the three files of a programme.

use std::path::{Path, PathBuf};

use crate::input::InputError;

/// A kind of file, and its extensions in order of preference.
struct FileKind(&'static str, &'static [&'static str]);

const CORE: FileKind = FileKind("core", &["cor", "core", "mps"]);
const TIME: FileKind = FileKind("time", &["tim", "time"]);
const STOCH: FileKind = FileKind("stoch", &["sto", "stoch", "stoc"]);

/// The core, time and stoch files. `paths` is their folder, or some of them.
pub(super) fn find(paths: &[&Path]) -> Result<[PathBuf; 3], InputError> {
    let kinds = [CORE, TIME, STOCH];
    let kind_of = |file: &Path| kinds.iter().position(|kind| kind.rank(file).is_some());
    let Some(&path) = paths.first() else {
        return Err(InputError::new("SMPS files", "none is named"));
    };
    let fail = |error| InputError::new(path.display(), error);
    let is_folder = paths.len() == 1 && path.metadata().map_err(fail)?.is_dir();
    let mut named = [None; 3];
    for (place, &file) in paths.iter().enumerate().filter(|_| !is_folder) {
        let Some(kind) = kind_of(file).or((paths.len() == 3).then_some(place)) else {
            let message = "is not an SMPS file: expected .cor, .tim or .sto, or a folder of them. With other endings, name the core, time and stoch files in that order";
            return Err(InputError::new(file.display(), message));
        };
        if let Some(earlier) = named[kind].replace(file) {
            let message = format!(
                "is a {} file, and so is {}",
                kinds[kind].0,
                earlier.display()
            );
            return Err(InputError::new(file.display(), message));
        }
    }
    if let [Some(core), Some(time), Some(stoch)] = named {
        return Ok([core, time, stoch].map(PathBuf::from));
    }
    let given = (!is_folder).then_some(path);
    let folder = match given.map(Path::parent) {
        None => path,
        Some(parent) => parent
            .filter(|p| !p.as_os_str().is_empty())
            .unwrap_or(Path::new(".")),
    };
    let mut files = Vec::new();
    for entry in folder.read_dir().map_err(fail)? {
        files.push(entry.map_err(fail)?.path());
    }
    // Archives made on a Mac hold a hidden twin of each file.
    files.retain(|file| file.is_file() && !stem(file).starts_with("._"));
    files.sort();

    let stoch = STOCH.choose(folder, &files, named[2], named[1].or(given))?;
    let core = CORE.choose(folder, &files, named[0], Some(&stoch))?;
    let time = TIME.choose(folder, &files, named[1], Some(&stoch));
    let time = time.or_else(|_| TIME.choose(folder, &files, None, Some(&core)))?;
    Ok([core, time, stoch])
}

impl FileKind {
    fn rank(&self, file: &Path) -> Option<usize> {
        let extension = file.extension()?;
        self.1
            .iter()
            .position(|known| extension.eq_ignore_ascii_case(known))
    }

    /// The `given` file or else the one whose name best fits `relative`.
    ///
    /// Collections share files by prefix: `fxm-2-6.sto` goes with `fxm-2.tim` and `fxm.cor`.
    fn choose(
        &self,
        folder: &Path,
        files: &[PathBuf],
        given: Option<&Path>,
        relative: Option<&Path>,
    ) -> Result<PathBuf, InputError> {
        if let Some(file) = given {
            return Ok(file.into());
        }
        let fit = |file: &PathBuf| {
            let (file_stem, other) = (stem(file), relative.map(stem).unwrap_or_default());
            let prefix = if other.starts_with(&file_stem) {
                file_stem.len()
            } else {
                0
            };
            (
                prefix,
                file_stem.starts_with(&other),
                std::cmp::Reverse(self.rank(file)),
            )
        };
        let mut fitting: Vec<_> = files.iter().filter(|f| self.rank(f).is_some()).collect();
        let best = fitting.iter().map(|file| fit(file)).max();
        fitting.retain(|file| Some(fit(file)) == best);
        let message = match fitting[..] {
            [file] => return Ok(file.clone()),
            [] => format!("has no {} file (.{})", self.0, self.1.join(", .")),
            _ => {
                let names = fitting.iter().filter_map(|file| file.file_name()?.to_str());
                let names = names.collect::<Vec<_>>().join(", ");
                format!(
                    "has several {} files ({names}); give the path of one, after that of any other file",
                    self.0
                )
            }
        };
        Err(InputError::new(folder.display(), message))
    }
}

fn stem(file: &Path) -> String {
    file.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}
