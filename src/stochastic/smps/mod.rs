//! Stochastic programmes in the SMPS format: a core, a time and a stoch file.

mod core;
mod distribution;
mod files;
mod mps;
mod options;
mod records;
mod stoch;
mod time;

pub use options::{Probabilities, SmpsOptions};

use std::path::Path;
use std::sync::Arc;

use self::core::Core;
use self::distribution::{Distribution, Picks};
use self::records::DecodedFile;
use super::programme::{DecisionLayout, Outline};
use super::{Error, Programme};
use crate::input::InputError;

const MAX_SCENARIOS: f64 = 250_000.0;
/// Columns, rows and coefficients, summed over the scenarios.
const MAX_ENTRIES: f64 = 25e6;

/// A programme read from SMPS files. Its scenarios have not been built, so they may be countless.
///
/// ```
/// use caster_opt::stochastic::{Settings, Smps};
///
/// let farmer = Smps::read("data/stochastic/farmer")?.programme()?;
/// let cost = farmer.solve(&Settings::default())?.objective.unwrap();
/// assert!((cost + 108_390.0).abs() < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Smps {
    core: Arc<Core>,
    distribution: Arc<Distribution>,
    layout: DecisionLayout,
    warnings: Vec<String>,
}

impl Smps {
    /// Reads the files in the folder `path`, or those that go with the file `path`.
    ///
    /// # Errors
    /// If a file is missing or malformed, or uses a part of the format that is not supported.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::read_with(&[path], &SmpsOptions::default())
    }

    /// Like [`read`](Self::read), from a folder or from up to three of the files. Three whose
    /// endings do not tell are the core, the time and the stoch file, in that order.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn read_with(
        paths: &[impl AsRef<Path>],
        options: &SmpsOptions,
    ) -> Result<Self, InputError> {
        let [core, time, stoch] = files::find(&Vec::from_iter(paths.iter().map(AsRef::as_ref)))?;
        let (core, time, stoch) = (
            &DecodedFile::read(&core)?,
            &DecodedFile::read(&time)?,
            &DecodedFile::read(&stoch)?,
        );
        let mut warnings = Vec::new();
        let core = mps::read(core, options.maximizes, &mut warnings)?;
        let periods = time::read(time, &core, &mut warnings)?;
        let distribution =
            stoch::read(stoch, &core, &periods, options.probabilities, &mut warnings)?;
        let stages = periods.count();
        Ok(Self {
            layout: DecisionLayout::new(core.column_names.clone(), periods.of_column, stages),
            core: Arc::new(core),
            distribution: Arc::new(distribution),
            warnings,
        })
    }

    /// Oddities in the files that were read one way, though they may have been meant another.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How many scenarios the files describe. It can exceed any integer type.
    pub fn scenario_count(&self) -> f64 {
        self.distribution.scenario_count()
    }

    /// The programme with every scenario. Those of INDEP and BLOCKS are named 1, 2 and so on.
    ///
    /// # Errors
    /// [`Error::TooLarge`] beyond 250,000 scenarios, or 25 million entries in all.
    pub fn programme(&self) -> Result<Programme, Error> {
        self.check_size(self.scenario_count())?;
        Ok(self.assemble(self.distribution.enumerate(self.layout.widths.len())))
    }

    /// The programme over a Latin hypercube sample of `scenarios`.
    ///
    /// Where INDEP or BLOCKS branch at several stages, every node gets the same number of
    /// children, so the count is rounded up to a power.
    ///
    /// # Errors
    /// If the sample is empty or [too large](Self::programme).
    pub fn sample(&self, scenarios: usize, seed: u64) -> Result<Programme, Error> {
        if scenarios == 0 {
            return Err(Error::Invalid("a sample needs at least 1 scenario".into()));
        }
        self.check_size(self.distribution.sample_size(scenarios))?;
        let (stages, rng) = (
            self.layout.widths.len(),
            &mut fastrand::Rng::with_seed(seed),
        );
        Ok(self.assemble(self.distribution.sample(scenarios, stages, rng)))
    }

    /// Of one scenario.
    pub(super) fn entries(&self) -> usize {
        self.core.model.entries() + self.distribution.pick_count()
    }

    fn check_size(&self, scenarios: f64) -> Result<(), Error> {
        let each = self.entries();
        let limit = (MAX_ENTRIES / each as f64).clamp(1.0, MAX_SCENARIOS) as usize;
        if scenarios > limit as f64 {
            return Err(Error::TooLarge { scenarios, limit });
        }
        Ok(())
    }

    fn assemble(&self, scenarios: Vec<(Outline, Picks)>) -> Programme {
        let (outlines, picks): (_, Vec<_>) = scenarios.into_iter().unzip();
        let (core, distribution) = (self.core.clone(), self.distribution.clone());
        let source = move |scenario: usize| core.scenario(distribution.changes(&picks[scenario]));
        Programme::assemble(
            self.layout.clone(),
            outlines,
            Arc::new(source),
            self.core.maximizes,
        )
    }
}

impl std::fmt::Debug for Smps {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Smps")
            .field("columns_by_stage", &self.layout.widths)
            .field("scenarios", &self.scenario_count())
            .finish_non_exhaustive()
    }
}
