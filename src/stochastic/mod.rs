//! Stochastic programming by progressive hedging.
//!
//! A [`Programme`] has one or more stages of decisions and a [`Model`] for each [`Scenario`]:
//! linear, convex quadratic or smooth. Build one in code, or read one with [`Smps`]. Its
//! [`Solution`] is a policy that is feasible in every scenario, with a bound on the optimum.
//!
//! # Two paraboloids
//!
//! One decision must suit two scenarios, each with its own target and its own square
//! (Klimeš 2010, problem 5.3).
//!
//! ```
//! use caster_opt::stochastic::{Method, Model, Programme, Scenario, Settings};
//!
//! let paraboloid = |a: f64, b: f64| {
//!     Model::new([0.0, 0.0]).smooth(move |x, gradient| {
//!         gradient.copy_from_slice(&[2.0 * (x[0] - a), 2.0 * (x[1] - b)]);
//!         (x[0] - a).powi(2) + (x[1] - b).powi(2)
//!     })
//! };
//! let first = paraboloid(3.0, 4.0).bounds(0, 1.0..=3.0).bounds(1, 2.0..=4.0);
//! let second = paraboloid(4.0, 3.0).bounds(0, 2.0..=4.0).bounds(1, 1.0..=3.0);
//! let scenarios = [Scenario::new("first", 0.5, first), Scenario::new("second", 0.5, second)];
//!
//! let mut settings = Settings::default();
//! settings.method = Some(Method::Textbook { penalty: 3.0, tolerance: 1e-9 });
//! let solution = Programme::new([["x", "y"]], scenarios)?.solve(&settings)?;
//!
//! assert_eq!(solution.iterations, 38);
//! assert!(solution.first_stage().all(|decision| (decision.value - 3.0).abs() < 1e-8));
//! # Ok::<(), caster_opt::stochastic::Error>(())
//! ```
//!
//! # The farmer
//!
//! Land is sown before the weather is known, and crops are traded after (problem 5.12).
//!
//! ```
//! use caster_opt::stochastic::{Model, Programme, Scenario, Settings, Status};
//!
//! let sow = vec!["wheat", "corn", "beets"];
//! let trade = vec!["sell wheat", "sell corn", "sell beets", "dump beets", "buy wheat", "buy corn"];
//! let scenarios = [("good", 1.2), ("fair", 1.0), ("poor", 0.8)].map(|(name, harvest)| {
//!     let model = Model::new([150.0, 230.0, 260.0, -170.0, -150.0, -36.0, -10.0, 238.0, 210.0])
//!         .row([(0, 1.0), (1, 1.0), (2, 1.0)], ..=500.0)
//!         .row([(0, 2.5 * harvest), (3, -1.0), (7, 1.0)], 200.0..)
//!         .row([(1, 3.0 * harvest), (4, -1.0), (8, 1.0)], 240.0..)
//!         .row([(2, 20.0 * harvest), (5, -1.0), (6, -1.0)], 0.0..)
//!         .bounds(5, 0.0..=6000.0);
//!     Scenario::new(name, 1.0 / 3.0, model)
//! });
//! let farmer = Programme::new([sow, trade], scenarios)?;
//!
//! let solution = farmer.solve(&Settings::default())?;
//! assert_eq!(solution.status, Status::Optimal);
//! let acres: Vec<f64> = solution.first_stage().map(|d| d.value.round()).collect();
//! assert_eq!(acres, [170.0, 80.0, 250.0]);
//!
//! let comparison = farmer.compare(solution.objective.unwrap(), &())?;
//! assert_eq!(comparison.vss.map(f64::round), Some(1150.0));
//! # Ok::<(), caster_opt::stochastic::Error>(())
//! ```

mod equivalents;
mod error;
pub(crate) mod hedging;
mod programme;
pub(crate) mod ranks;
mod sampling;
mod settings;
mod smps;
mod solution;
mod solve;
pub(crate) mod solvers;
pub(crate) mod value;

pub use equivalents::Comparison;
pub use error::Error;
pub use programme::model::{FEASIBILITY_TOLERANCE, Model};
pub use programme::{Programme, Scenario};
pub use ranks::{LaunchError, Ranks};
pub use sampling::{Estimate, Interval};
pub use settings::{Criterion, Method, Progress, Settings, Watcher};
pub use smps::{Probabilities, Smps, SmpsOptions};
pub use solution::{Decision, ScenarioResult, Solution, Status};
