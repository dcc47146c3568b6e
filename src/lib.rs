//! Finds the fastest continuous-casting plan that survives spray failures, and the response to each.
//!
//! ```
//! use caster_opt::{Case, Options, Status, optimize};
//!
//! let case = Case::load("brno", None)?; // a preset, or the path of a case file
//! let answer = optimize(&case, &Options::default())?;
//! assert_eq!(answer.status, Status::Optimal);
//!
//! let plan = &answer.plan.setting;
//! println!("cast at {:.3} m/min with {:.0?}", plan.speed_m_per_min, plan.cooling);
//! for response in &answer.responses {
//!     let speed = response.plan.setting.speed_m_per_min;
//!     println!("after {}, slow to {speed:.3} m/min", response.scenario);
//! }
//! # Ok::<(), caster_opt::Error>(())
//! ```
//!
//! The jobs are functions of a [`Case`] and [`Options`]; their result types are in [`casting`].
//! [`report`] turns a result into text, JSON, pictures and pages. A [`job::Job`] does both, as the command does.
//! [`stochastic`] is a general solver for stochastic programmes, on the same hedging loop.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

pub mod case;
pub mod casting;
pub mod input;
pub mod job;
mod optimizer;
mod options;
mod quantity;
pub mod report;
pub mod serve;
pub mod steel;
pub mod stochastic;
mod stopwatch;
mod strand;
pub mod thermal;

pub use case::Case;
pub use casting::{Error, Options, Setting, Status, optimize, simulate};
pub use steel::Steel;
pub use thermal::{Backend, Engine};
