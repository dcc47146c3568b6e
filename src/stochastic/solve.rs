//! Chooses a method and runs it.

use super::hedging::{adaptive, textbook};
use super::programme::form::ExtensiveForm;
use super::settings::Grace;
use super::solution::AlgorithmResult;
use super::solvers::{SolverOptions, smooth};
use super::{Criterion, Error, Method, Programme, Settings, Solution, Watcher};

/// Projected gradient is dense, so beyond this many columns it pays to split a smooth programme.
const FEW_SMOOTH_COLUMNS: usize = 100;

/// Columns, rows and coefficients in the extensive form. Each takes about 300 bytes to solve.
const MAX_WHOLE_ENTRIES: f64 = 1e7;

impl Programme {
    /// Finds the best policy.
    ///
    /// # Errors
    /// If the settings are out of range or do not suit the programme, or the extensive form is
    /// asked for and has over 10 million entries. Being infeasible or unbounded is not an error,
    /// but the solution's [`Status`](super::Status).
    pub fn solve(&self, settings: &Settings) -> Result<Solution, Error> {
        self.solve_watched(settings, &())
    }

    /// As [`solve`](Self::solve), with a watcher that sees progress and may stop the run.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_watched(
        &self,
        settings: &Settings,
        watcher: &dyn Watcher,
    ) -> Result<Solution, Error> {
        settings.check()?;
        let method = settings
            .method
            .unwrap_or_else(|| self.faster_method(settings));
        let columns = match method {
            Method::Extensive => self.tree.places(),
            _ => self.layout.names.len(),
        };
        if self.is_smooth && columns > smooth::MAX_COLUMNS {
            return Err(Error::Unsupported(format!(
                "a smooth problem of {columns} columns is beyond the limit of {}",
                smooth::MAX_COLUMNS
            )));
        }
        let grace = Grace::new(watcher);
        let finding = match method {
            Method::Extensive => self.solve_whole(settings.criterion, watcher)?,
            Method::Hedging => adaptive::hedge(self, settings, watcher, &grace),
            Method::Textbook { penalty, tolerance } => {
                textbook::hedge(self, settings, watcher, &grace, penalty, tolerance)
            }
        };
        Ok(Solution::new(self, settings, method, finding, &grace))
    }

    /// One sparse solve usually beats hedging's many, for as long as it fits in memory.
    fn faster_method(&self, settings: &Settings) -> Method {
        let is_large = if self.is_smooth {
            self.tree.places() > FEW_SMOOTH_COLUMNS
        } else {
            self.whole_entries() > MAX_WHOLE_ENTRIES
        };
        if is_large && settings.criterion == Criterion::Expected {
            Method::Hedging
        } else {
            Method::Extensive
        }
    }

    /// About how large the extensive form is, without building it.
    fn whole_entries(&self) -> f64 {
        let per_column = self.model(0).entries() as f64 / self.layout.names.len() as f64;
        per_column * self.tree.places() as f64
    }

    fn solve_whole(
        &self,
        criterion: Criterion,
        watcher: &dyn Watcher,
    ) -> Result<AlgorithmResult, Error> {
        let (scenarios, excess) = (
            self.scenario_count() as f64,
            self.whole_entries() / MAX_WHOLE_ENTRIES,
        );
        if excess > 1.0 {
            let limit = (scenarios / excess) as usize;
            return Err(Error::TooLarge { scenarios, limit });
        }
        let form = ExtensiveForm::new(self, &self.all_scenarios());
        let minimum = criterion
            .impose(self, form.model)?
            .minimize_checked(SolverOptions::watched_by(watcher));
        Ok(AlgorithmResult {
            bound: minimum.as_ref().map_or(f64::NEG_INFINITY, |m| m.bound),
            policy: minimum.map(|minimum| minimum.point),
            iterations: 0,
        })
    }
}
