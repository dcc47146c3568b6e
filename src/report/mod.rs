//! A job's result as text, JSON, CSV, pictures and HTML.
//!
//! Each function is named after its job. It takes what the job was given and what the job
//! returned, and may panic if the two do not belong together. None prints or writes a file.
//!
//! ```
//! use caster_opt::report::{self, Run};
//! use caster_opt::{Case, Options, optimize};
//!
//! let (case, options) = (Case::load("brno", None)?, Options::default());
//! let started = std::time::Instant::now();
//! let answer = optimize(&case, &options)?;
//! let run = Run::new(&options, started.elapsed().as_secs_f64());
//!
//! let report = report::optimize(&case, &answer, false, &run)?;
//! assert_eq!(report.json["status"], "optimal");
//! assert!(report.files.iter().any(|file| file.name == "report.html"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod calibrate;
mod change;
mod check;
mod control;
mod curves;
mod days;
mod error;
mod hedging;
mod html;
mod optimize;
mod output;
mod page;
mod plan;
mod plot;
mod replay;
mod run;
mod simulate;
mod solve;
mod spray_curves;
mod spray_table;
mod steel;
mod strand;
mod transition;
mod vtk;
mod water;
mod windows;
pub(crate) mod words;

pub use calibrate::calibrate;
pub use check::check;
pub use control::advice;
pub use error::DrawError;
pub use optimize::optimize;
pub use output::{OutputFile, Report};
pub(crate) use plot::HEAT_COLOURS;
pub use replay::replay;
pub use run::Run;
pub(crate) use simulate::SimulationReport;
pub use simulate::simulate;
pub use solve::{estimate, solve};
pub use spray_table::spray_table;
pub(crate) use spray_table::spray_table_with_curves;
pub use steel::{grades, steel};
pub use transition::transition;
