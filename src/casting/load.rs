//! A case's constructors. They read it, and then simulate its practice if any bound counts from that.

use std::path::Path;

use crate::case::{Case, Override};
use crate::input::{InputError, Reach};
use crate::steel::Steel;
use crate::strand::with_practice_read;

impl Case {
    /// Reads a case file, or the preset of that name if there is no such file. `steel` replaces
    /// the one that the case names.
    ///
    /// Bounds that are stated from the practice become numbers here, on the default mesh. A
    /// [`Job`](crate::job::Job) or a [`Controller`](crate::casting::Controller) reads them again on its own mesh.
    pub fn load(name: impl AsRef<Path>, steel: Option<Steel>) -> Result<Self, InputError> {
        Self::load_with(name, steel, &[])
    }

    /// Like [`load`](Self::load), with some keys changed. The case's text has the changes.
    pub fn load_with(
        name: impl AsRef<Path>,
        steel: Option<Steel>,
        overrides: &[Override],
    ) -> Result<Self, InputError> {
        with_practice_read(Self::load_stated(name.as_ref(), steel, overrides)?, 1.0)
    }

    /// Reads the text of a case. `origin` names it in errors, and files that it names are found
    /// relative to `folder`.
    pub fn from_toml(
        text: &str,
        origin: &str,
        folder: &Path,
        steel: Option<Steel>,
    ) -> Result<Self, InputError> {
        Self::from_toml_with(text, origin, folder, steel, &[])
    }

    /// Like [`from_toml`](Self::from_toml), with some keys changed.
    pub fn from_toml_with(
        text: &str,
        origin: &str,
        folder: &Path,
        steel: Option<Steel>,
        overrides: &[Override],
    ) -> Result<Self, InputError> {
        let stated = Self::read_stated(text, origin, Reach::open(folder), steel, overrides)?;
        with_practice_read(stated, 1.0)
    }

    pub(crate) fn read(
        text: &str,
        origin: &str,
        reach: Reach,
        steel: Option<Steel>,
    ) -> Result<Self, InputError> {
        with_practice_read(Self::read_stated(text, origin, reach, steel, &[])?, 1.0)
    }

    /// The same case, with the bounds that are stated from its practice read on another mesh.
    pub(crate) fn on_mesh(self, refinement: f64) -> Result<Self, InputError> {
        match refinement {
            1.0 => Ok(self),
            _ => with_practice_read(self, refinement),
        }
    }
}
