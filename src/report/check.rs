//! A checked practice in every form.

use serde_json::json;

use super::error::DrawError;
use super::output::Report;
use super::page::{Page, PageTable};
use super::plan::PlanReport;
use super::run::Run;
use super::{days, words};
use crate::case::LimitKind;
use crate::casting::{Check, Holding, Occasion};
use crate::{Case, Setting, Status};

/// Reports [`check`](crate::casting::check). `with_vtk` adds the temperature fields for ParaView.
pub fn check(case: &Case, check: &Check, with_vtk: bool, run: &Run) -> Result<Report, DrawError> {
    let planned = PlanReport {
        case,
        plan: &check.plan,
        responses: &check.responses,
        misses: &check.misses,
        bottlenecks: &[],
        days: check.days.as_ref(),
        is_safe: check.holds && check.verdict.is_answer(),
        has_been_shown: false,
        is_given: true,
    };
    let mut page = Page::new(words::title(case), lead(check, &planned.verdicts()));
    planned.add_settings(&mut page, "Practice");
    planned.add_readings(&mut page);
    comparison(check, &mut page);
    planned.report(page, json!(check), Vec::new(), with_vtk, run)
}

/// What the practice breaks is said once, and a safety limit first.
fn lead(check: &Check, survives: &str) -> String {
    let speed = words::exact(check.plan.setting.speed_m_per_min, 3);
    let broken = Vec::from_iter(
        check
            .misses
            .iter()
            .filter(|miss| miss.occasion == Occasion::Normal),
    );
    let holds = match broken.first() {
        Some(first) => format!(
            "{}At {speed} m/min the practice does not hold in normal casting: {}.{}",
            if first.kind == LimitKind::Safety {
                "A SAFETY LIMIT IS BROKEN. "
            } else {
                ""
            },
            Vec::from_iter(broken.iter().copied().map(words::breach)).join("; "),
            if survives.is_empty() {
                ""
            } else {
                " In the failures, a broken limit is judged from today's reading."
            },
        ),
        None => format!("At {speed} m/min the practice keeps every limit."),
    };
    let breaks_cap = !check.holds && check.plan.limits.iter().all(|reading| reading.holds);
    let days = check.days.as_ref().map_or(String::new(), |sampled| {
        format!(
            " {} on {}.",
            if breaks_cap {
                "Its limits on the strand hold"
            } else {
                "It holds"
            },
            days::share(sampled.holding)
        )
    });
    holds + survives + &days
}

fn comparison(check: &Check, page: &mut Page) {
    let Some(optimum) = &check.optimum else {
        return page.say("No plan was found that keeps every limit through every failure, so there is no optimum to compare with.");
    };
    let row =
        |name: &str, setting: &Setting, tonnes_per_hour: Option<f64>, holding: Option<Holding>| {
            let cells = [name.into(), words::exact(setting.speed_m_per_min, 3)].into_iter();
            let tonnes = tonnes_per_hour.map(|rate| format!("{rate:.1}"));
            cells
                .chain(tonnes)
                .chain(holding.map(|holding| format!("{} %", days::points(holding.share))))
                .collect()
        };
    let name = match (optimum.status, optimum.confidence.map(days::asked)) {
        (Status::Optimal, None) => "optimum".into(),
        (Status::Optimal, Some(share)) => format!("optimum for {share}"),
        (Status::Infeasible, Some(share)) => {
            format!("steadiest plan, as none was found for {share}")
        }
        _ => "best plan of a search that did not settle".into(),
    };
    let header = ["", "m/min"]
        .into_iter()
        .chain(check.tonnes_per_hour.map(|_| "t/h"))
        .chain(optimum.holding.map(|_| "holds on"));
    let rows = [
        row(
            "practice",
            &check.plan.setting,
            check.tonnes_per_hour,
            optimum.holding.and(check.plan.holding),
        ),
        row(
            &name,
            &optimum.setting,
            optimum.tonnes_per_hour,
            optimum.holding,
        ),
    ];
    page.table(
        "Against the fastest plan that survives every failure",
        PageTable::new(1, header, rows),
    );
    let gain = optimum.setting.speed_m_per_min / check.plan.setting.speed_m_per_min - 1.0;
    let cooling = Vec::from_iter(optimum.setting.cooling.iter().map(f64::to_string)).join(",");
    page.say(match gain {
        _ if gain.abs() < 5e-4 => format!("That plan is as fast, with cooling {cooling}."),
        _ => format!(
            "That plan is {:.1} % {}, with cooling {cooling}.",
            100.0 * gain.abs(),
            if gain > 0.0 { "faster" } else { "slower" }
        ),
    });
}
