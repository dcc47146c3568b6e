//! A stochastic programme's solution, as text, JSON and CSV.

use serde_json::{Map, Value, json};

use super::output::{OutputFile, Report, csv_text};
use crate::stochastic::{
    Comparison, Criterion, Estimate, Interval, Method, Programme, Settings, Smps, Solution, Status,
};

/// The terminal shows this many decisions. The files hold them all.
const MAX_LISTED: usize = 30;

/// Reports [`Programme::solve`], and with a `comparison`, [`Programme::compare`].
pub fn solve(
    programme: &Programme,
    settings: &Settings,
    solution: &Solution,
    comparison: Option<&Comparison>,
) -> Report {
    SolutionReport {
        comparison,
        ..SolutionReport::new(programme, settings, solution)
    }
    .report()
}

/// Reports [`Smps::estimate`]. `sample` is what [`Smps::sample`] draws for the same size and `seed`.
pub fn estimate(
    smps: &Smps,
    sample: &Programme,
    seed: u64,
    settings: &Settings,
    estimate: &Estimate,
) -> Report {
    let sampling = Some(SampleOrigin {
        seed,
        population: smps.scenario_count(),
        out_of_sample: estimate.out_of_sample,
        interval: [estimate.lower, estimate.upper],
        status: estimate.interval,
    });
    SolutionReport {
        sampling,
        ..SolutionReport::new(sample, settings, &estimate.solution)
    }
    .report()
}

struct SolutionReport<'a> {
    solution: &'a Solution,
    comparison: Option<&'a Comparison>,
    sampling: Option<SampleOrigin>,
    stages: usize,
    scenarios: usize,
    maximizes: bool,
    criterion: Criterion,
    chose_method: bool,
}

struct SampleOrigin {
    seed: u64,
    /// The scenarios that the sample was drawn from.
    population: f64,
    out_of_sample: Option<f64>,
    interval: [Option<f64>; 2],
    status: Interval,
}

/// A label and its value.
type LabelledValue = (String, String);

impl<'a> SolutionReport<'a> {
    fn new(programme: &Programme, settings: &Settings, solution: &'a Solution) -> Self {
        Self {
            solution,
            comparison: None,
            sampling: None,
            stages: programme.stage_count(),
            scenarios: programme.scenario_count(),
            maximizes: programme.maximizes(),
            criterion: settings.criterion,
            chose_method: settings.method.is_none(),
        }
    }

    fn report(&self) -> Report {
        Report::new(self.text(), self.json()).with_files(self.files())
    }

    fn text(&self) -> String {
        let mut text = table(&self.headline(), &self.summary());
        let decisions = self.first_stage();
        if !decisions.is_empty() {
            text += &table("\nFirst stage", &decisions);
        }
        if let Some(comparison) = &self.comparison {
            let lines = [
                line("wait-and-see", comparison.wait_and_see),
                line("expected value", comparison.expected_value),
                line("EEV", comparison.eev),
                line("EVPI", comparison.evpi),
                line("VSS", comparison.vss),
            ];
            text += &table("\nDeterministic equivalents", &lines);
        }
        if let Some(sampling) = &self.sampling {
            text += &self.sampling_text(sampling);
        }
        text
    }

    fn json(&self) -> Value {
        let solution = &self.solution;
        let decisions = solution
            .first_stage()
            .map(|d| (d.name.into(), d.value.into()));
        let mut json = json!({
            "status": match solution.status {
                Status::Optimal => "optimal",
                Status::Infeasible => "infeasible",
                Status::Unbounded => "unbounded",
                _ => "not_converged",
            },
            "objective": solution.objective,
            "bound": solution.bound,
            "gap": solution.gap(),
            "iterations": solution.iterations,
            "method": match solution.method {
                Method::Extensive => "extensive",
                Method::Textbook { .. } => "textbook",
                _ => "hedging",
            },
            "sense": if self.maximizes { "maximize" } else { "minimize" },
            "criterion": self.criterion_name(),
            "stages": self.stages,
            "scenarios": self.scenarios,
            "first_stage": decisions.collect::<Map<_, _>>(),
        });
        if let Some(comparison) = &self.comparison {
            json["wait_and_see"] = comparison.wait_and_see.into();
            json["expected_value"] = comparison.expected_value.into();
            json["eev"] = comparison.eev.into();
            json["evpi"] = comparison.evpi.into();
            json["vss"] = comparison.vss.into();
        }
        if let Some(sampling) = &self.sampling {
            json["seed"] = sampling.seed.into();
            json["out_of_sample"] = sampling.out_of_sample.into();
            json["confidence_interval"] = sampling.interval.to_vec().into();
            json["interval_status"] = json!(sampling.status);
        }
        json
    }

    /// Both tables are written even when empty, so that none is left from an earlier run.
    fn files(&self) -> Vec<OutputFile> {
        let scenarios = &self.solution.scenarios;
        let outcomes = scenarios.iter().map(|scenario| {
            let (probability, objective) = (scenario.probability, scenario.objective);
            [
                csv_text(&scenario.name),
                probability.to_string(),
                objective.to_string(),
            ]
        });
        let decisions = scenarios.iter().enumerate().flat_map(|(index, scenario)| {
            self.solution.decisions(index).map(|decision| {
                let (stage, node) = ((decision.stage + 1).to_string(), decision.node.to_string());
                let (name, value) = (csv_text(decision.name), decision.value.to_string());
                [csv_text(&scenario.name), stage, node, name, value]
            })
        });
        vec![
            OutputFile::csv(
                "scenarios.csv",
                ["scenario", "probability", "objective"].map(String::from),
                outcomes,
            ),
            OutputFile::csv(
                "decisions.csv",
                ["scenario", "stage", "node", "column", "value"].map(String::from),
                decisions,
            ),
        ]
    }

    fn headline(&self) -> String {
        let verdict = match self.solution.status {
            Status::Optimal => "Optimal",
            Status::Infeasible => "Infeasible: no policy suits every scenario",
            Status::Unbounded if !self.maximizes => {
                "Unbounded: the objective can be improved without limit. If it is a profit, give --maximize"
            }
            Status::Unbounded => "Unbounded: the objective can be improved without limit",
            _ if self.solution.objective.is_some() => {
                "Not converged: this is the best policy found"
            }
            _ => "Not converged: no feasible policy was found",
        };
        verdict.into()
    }

    fn summary(&self) -> Vec<LabelledValue> {
        let solution = &self.solution;
        let iterations = counted(solution.iterations, "iteration");
        let mut method = match solution.method {
            Method::Extensive => "extensive form".into(),
            Method::Textbook { .. } => format!("textbook hedging, {iterations}"),
            _ => format!("progressive hedging, {iterations}"),
        };
        if self.chose_method {
            method += " (chosen automatically)";
        }
        let (stages, scenarios) = (
            counted(self.stages, "stage"),
            counted(self.scenarios, "scenario"),
        );
        let sample = self.sampling.as_ref().map_or("", |_| "a sample of ");
        let sense = if self.maximizes {
            "maximize"
        } else {
            "minimize"
        };
        let mut lines = vec![
            ("programme".into(), format!("{stages}, {sample}{scenarios}")),
            (sense.into(), self.criterion_name()),
            ("method".into(), method),
            line("objective", solution.objective),
            line("bound", solution.bound),
        ];
        lines.extend(
            solution
                .gap()
                .map(|gap| ("gap".into(), format!("{gap:.1e}"))),
        );
        lines
    }

    fn criterion_name(&self) -> String {
        let sign = if self.maximizes { '-' } else { '+' };
        match self.criterion {
            Criterion::WorstCase => "worst case".into(),
            Criterion::Cvar { level } => format!("CVaR at {level}"),
            Criterion::MeanDeviation { weight } => format!("mean {sign} {weight} sd"),
            _ => "mean".into(),
        }
    }

    fn first_stage(&self) -> Vec<LabelledValue> {
        let all: Vec<_> = self.solution.first_stage().collect();
        let is_shown = |value: f64| all.len() <= MAX_LISTED || value.abs() >= 5e-7;
        let shown = all.iter().filter(|d| is_shown(d.value)).take(MAX_LISTED);
        let mut lines: Vec<_> = shown.map(|d| line(d.name, Some(d.value))).collect();
        if lines.len() < all.len() {
            let rest = all.len() - lines.len();
            lines.push(("...".into(), format!("{rest} more in decisions.csv")));
        }
        lines
    }

    fn sampling_text(&self, sampling: &SampleOrigin) -> String {
        let interval = match sampling.interval {
            [None, None] => match sampling.status {
                Interval::Skipped => "not asked for",
                Interval::NoOptimum => "none, since a sample is infeasible or unbounded",
                _ => "unfinished, since not every sample was solved",
            }
            .into(),
            [lower, None] => format!("at least {}", number(lower)),
            [None, upper] => format!("at most {}", number(upper)),
            [lower, upper] => format!("{} to {}", number(lower), number(upper)),
        };
        let out_of_sample = match (sampling.out_of_sample, sampling.interval) {
            (None, _) if self.stages > 2 => "none with more than two stages".into(),
            (None, [Some(_), _] | [_, Some(_)]) => "infeasible in a fresh scenario".into(),
            (value, _) => number(value),
        };
        let population = number(Some(sampling.population));
        let lines = [
            ("optimum, 95 % confidence".into(), interval),
            ("this first stage".into(), out_of_sample),
        ];
        let seed = sampling.seed;
        table(
            &format!("\nAll {population} scenarios, estimated with seed {seed}"),
            &lines,
        )
    }
}

/// Seven digits and at most six decimals, which hides the solver's rounding.
fn number(value: Option<f64>) -> String {
    match value {
        None => "none".into(),
        Some(value) if value.abs() >= 1e12 => format!("{value:.6e}"),
        Some(value) => {
            let scale = 10_f64.powf((6.0 - value.abs().log10().floor()).clamp(0.0, 6.0));
            // Adding zero turns -0 into 0.
            ((value * scale).round() / scale + 0.0).to_string()
        }
    }
}

fn line(label: &str, value: Option<f64>) -> LabelledValue {
    (label.into(), number(value))
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn table(title: &str, lines: &[LabelledValue]) -> String {
    let width = lines
        .iter()
        .map(|line| line.0.chars().count())
        .max()
        .unwrap_or(0)
        .min(60);
    let rows = lines
        .iter()
        .map(|(label, value)| format!("  {label:width$}  {value}\n"));
    format!("{title}\n{}", rows.collect::<String>())
}
