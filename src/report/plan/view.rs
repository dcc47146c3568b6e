//! The plan and the responses that are worth a picture, simulated.

use rayon::prelude::*;

use super::subject::PlanReport;
use crate::Error;
use crate::case::Scenario;
use crate::casting::{self, Occasion, Simulation, UpsetTrace, Verdict};
use crate::optimizer::unanswered;
use crate::report::Run;
use crate::report::words;

/// With more scenarios than this, only the few that matter are drawn.
const ALL_DRAWN: usize = 5;
const FEW_DRAWN: usize = 3;

/// The plan or one response, simulated for its pictures.
pub struct View<'a> {
    /// The scenario's index, and the scenario. `None` for the plan.
    scenario: Option<usize>,
    pub failure: Option<&'a Scenario>,
    /// Whether it shows what happens if nobody acts, since the answer is to stop.
    pub is_unanswered: bool,
    pub simulation: Simulation,
    pub upset: Option<UpsetTrace>,
}

impl View<'_> {
    /// The number keeps apart names that differ only in letters that a file name cannot have.
    pub fn suffix(&self) -> String {
        match self.scenario.zip(self.failure) {
            Some((index, failure)) => format!("-{}-{}", index + 1, words::slug(&failure.name))
                .trim_end_matches('-')
                .to_owned(),
            None => "-plan".into(),
        }
    }
}

pub fn views<'a>(planned: &PlanReport<'a>, run: &Run) -> Result<Vec<View<'a>>, Error> {
    let options = run.on_cpu()?;
    let (case, plan) = (planned.case, &planned.plan.setting);
    let view = |index: Option<usize>| {
        let failure = index.map(|index| &case.scenarios()[index]);
        let response = index.map(|index| &planned.responses[index]);
        let is_unanswered = response.is_some_and(|response| response.verdict == Verdict::Stop);
        let idle = failure
            .filter(|_| is_unanswered)
            .map(|failure| unanswered(case, plan, failure));
        let setting = idle
            .as_ref()
            .or(response.map(|response| &response.plan.setting))
            .unwrap_or(plan);
        let (simulation, upset) = rayon::join(
            || casting::simulate(case, setting, failure, &options),
            || failure.map(|failure| casting::rough_trace(case, plan, setting, failure, &options)),
        );
        Ok(View {
            scenario: index,
            failure,
            is_unanswered,
            simulation: simulation?,
            upset: upset.transpose()?,
        })
    };
    let wanted: Vec<Option<usize>> = [None]
        .into_iter()
        .chain(
            scenarios_to_draw(planned)
                .into_iter()
                .filter(|_| run.shows_responses)
                .map(Some),
        )
        .collect();
    let mut views = wanted
        .into_par_iter()
        .map(view)
        .collect::<Result<Vec<_>, Error>>()?;
    if let [plan, responses @ ..] = &mut views[..] {
        for view in responses {
            view.upset = view
                .upset
                .take()
                .map(|trace| trace.pinned(&plan.simulation, &view.simulation));
        }
    }
    Ok(views)
}

/// Those that break a limit or hold the plan back, then those with the slowest responses.
fn scenarios_to_draw(planned: &PlanReport) -> Vec<usize> {
    let mut order: Vec<usize> = (0..planned.responses.len()).collect();
    if order.len() > ALL_DRAWN {
        let occasions = planned.misses.iter().map(|miss| &miss.occasion).chain(
            planned
                .bottlenecks
                .iter()
                .map(|bottleneck| &bottleneck.occasion),
        );
        let named: Vec<&String> = occasions
            .filter_map(|occasion| match occasion {
                Occasion::Upset { scenario } | Occasion::Settled { scenario } => Some(scenario),
                _ => None,
            })
            .take(FEW_DRAWN - 1)
            .collect();
        let speed = |index: usize| planned.responses[index].plan.setting.speed_m_per_min;
        order.sort_by(|&a, &b| speed(a).total_cmp(&speed(b)));
        order.sort_by_key(|&index| {
            let response = &planned.responses[index];
            let has_no_response = matches!(response.verdict, Verdict::NoAction | Verdict::Stop);
            (!named.contains(&&response.scenario), has_no_response)
        });
        order.truncate(FEW_DRAWN);
    }
    order
}
