//! A checked practice in every form.

use serde_json::json;

use super::error::DrawError;
use super::output::Report;
use super::page::{Page, PageTable};
use super::plan::PlanReport;
use super::run::Run;
use super::{days, words};
use crate::casting::{Check, FirstBreach, Holding, Response, Verdict};
use crate::{Case, Setting, Status};

const SCREEN_FAILURES: usize = 12;

/// Reports [`check`](crate::casting::check). `with_vtk` adds the temperature fields for ParaView.
pub fn check(case: &Case, check: &Check, with_vtk: bool, run: &Run) -> Result<Report, DrawError> {
    let planned = PlanReport {
        case,
        plan: &check.plan,
        responses: &check.responses,
        misses: &check.misses,
        bottlenecks: &[],
        days: check.days.as_ref(),
        is_safe: check.holds && check.verdict <= Verdict::Respond,
        has_been_shown: false,
    };
    let mut page = Page::new(words::title(case), lead(check));
    planned.add_settings(&mut page, "Practice");
    page.table(
        "How long the crew has, if nobody acts",
        deadlines(case, check),
    );
    planned.add_readings(&mut page);
    comparison(check, &mut page);
    planned.report(page, json!(check), Vec::new(), with_vtk, run)
}

fn lead(check: &Check) -> String {
    let speed = words::exact(check.plan.setting.speed_m_per_min, 3);
    let holds = match check.misses.first().filter(|_| !check.holds) {
        Some(miss) => format!(
            "At {speed} m/min the practice does not hold: {}.",
            words::miss(miss)
        ),
        None => format!("At {speed} m/min the practice keeps every limit."),
    };
    let count = |verdict: Verdict| {
        check
            .responses
            .iter()
            .filter(|response| response.verdict == verdict)
            .count()
    };
    let some = |verdict: Verdict| match (count(verdict), check.responses.len()) {
        (_, 1) => "its failure".into(),
        (count, all) => format!("{count} of {all} failures"),
    };
    let survives = match check.verdict {
        _ if check.responses.is_empty() => String::new(),
        Verdict::NoAction => " It survives every failure with no action.".into(),
        Verdict::Respond => " Every failure has a safe response.".into(),
        Verdict::Unknown => format!(
            " No safe response was found to {}, though one may exist.",
            some(Verdict::Unknown)
        ),
        Verdict::NoSafeResponse => format!(
            " There is NO SAFE RESPONSE to {}.",
            some(Verdict::NoSafeResponse)
        ),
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
    holds + &survives + &days
}

/// The most urgent first.
fn deadlines(case: &Case, check: &Check) -> PageTable {
    let breaches = |response: &Response| {
        response
            .unanswered
            .clone()
            .map_or([None, None], |unanswered| {
                [unanswered.outside_window, unanswered.beyond_tolerance]
            })
    };
    let when = |breach: Option<FirstBreach>| {
        breach.map_or(
            "never".into(),
            |FirstBreach { limit, time_s }| match time_s {
                ..1.0 => format!("at once, {limit}"),
                ..180.0 => format!("{:.0} s, {limit}", time_s.floor()),
                _ => format!("{:.1} min, {limit}", (time_s / 6.0).floor() / 10.0),
            },
        )
    };
    let columns = 2 + usize::from(
        case.limits()
            .iter()
            .any(|limit| limit.upset_tolerance.is_some()),
    );
    let urgency = |response: &Response| {
        breaches(response)[columns - 2]
            .as_ref()
            .map_or(f64::INFINITY, |breach| breach.time_s)
    };
    let mut responses = Vec::from_iter(&check.responses);
    responses.sort_by(|a, b| urgency(a).total_cmp(&urgency(b)));
    let row = |response: &Response| {
        [response.scenario.clone()]
            .into_iter()
            .chain(breaches(response).map(when))
            .take(columns)
            .collect()
    };
    let header = ["", "outside a window", "beyond its upset tolerance"]
        .into_iter()
        .take(columns);
    PageTable {
        screen_rows: SCREEN_FAILURES,
        ..PageTable::new(columns, header, responses.into_iter().map(row))
    }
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
