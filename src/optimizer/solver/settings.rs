//! The numbers that steer the solver.

/// Lengths are in the variables, and are the largest change of any one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Settings {
    /// A step no longer than this is *short*. The linearization is trusted over it.
    pub step_tolerance: f64,
    /// A smaller gain in the objective is not worth a long step.
    pub objective_tolerance: f64,
    /// A recourse's gain counts this much against that tolerance, beside one of the first stage.
    pub recourse_weight: f64,
    /// The noise in a constraint's value. A smaller violation is not worth a long step either.
    pub feasibility_tolerance: f64,
    /// Since the start, or since the last resumption.
    pub max_iterations: usize,

    /// A step is rejected if it gains less than this share of what was predicted.
    pub least_gain_ratio: f64,
    /// The trust radius of each variable starts at this, and is never more than twice as long.
    pub first_radius: f64,
    /// A radius shrinks by this factor, and grows by its inverse.
    pub shrinkage: f64,
    /// A curvature that damps the recourse. It starts at this for each scenario, and doubles at each step that gains only noise.
    pub damping_per_scenario: f64,

    pub method: Method,
    /// Progressive hedging starts with this penalty, unless the method fixes one.
    pub first_penalty: f64,
    /// The penalty is reviewed after so many iterations.
    pub review_interval: usize,
    /// The penalty changes when one residual is this many times the other, and by this factor at most.
    pub residual_ratio: f64,
    /// Scenarios agree when they differ by this share of the step.
    pub agreement: f64,
    /// For one programme. The next one carries on from there.
    pub max_hedging_iterations: usize,
}

/// How a step's linear programme is solved.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Method {
    /// All scenarios as one problem.
    ExtensiveForm,
    /// Scenario by scenario. Without a fixed penalty, the penalty adapts.
    ProgressiveHedging { penalty: Option<f64> },
}

impl Settings {
    pub fn new(method: Method) -> Self {
        Self {
            step_tolerance: 0.015,
            objective_tolerance: 2e-6,
            recourse_weight: 0.1,
            feasibility_tolerance: 5e-4,
            max_iterations: 80,
            least_gain_ratio: 0.1,
            first_radius: 0.25,
            shrinkage: 0.5,
            damping_per_scenario: 5e-4,
            method,
            first_penalty: 10.0,
            review_interval: 10,
            residual_ratio: 4.0,
            agreement: 1e-3,
            max_hedging_iterations: 300,
        }
    }

    /// The same, for a point that is only a start or a figure to compare with.
    pub fn rough(self) -> Self {
        Self {
            step_tolerance: 0.05,
            objective_tolerance: 1e-3,
            feasibility_tolerance: 5e-3,
            ..self
        }
    }
}
