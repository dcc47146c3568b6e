//! A plan and its responses in tables.

use super::PlanReport;
use crate::Case;
use crate::case::{Limit, Quantity, Scenario};
use crate::casting::{Plan, Response, Verdict};
use crate::report::page::{GLUE, Page, PageTable};
use crate::report::{days, water, words};

const SCREEN_RESPONSES: usize = 12;
pub const SCREEN_NOTES: usize = 5;

impl PlanReport<'_> {
    /// Adds the plan under this heading, and its responses.
    pub fn add_settings(&self, page: &mut Page, heading: &str) {
        if !self.has_been_shown {
            page.table(heading, plan(self.case, self.plan));
        }
        water::add_table(page, self.case, &self.plan.setting);
        page.table(
            "The response to each failure. What is not named stays as it is",
            responses(self),
        );
    }

    /// Adds the limits, what breaks them, and the ordinary days.
    pub fn add_readings(&self, page: &mut Page) {
        let of_several = if self.responses.len() > 1 {
            ", at their worst over the failures"
        } else {
            ""
        };
        if !(self.has_been_shown && self.responses.is_empty()) {
            page.table(format!("Limits and margins{of_several}"), limits(self));
        }
        words::empirical(page, self.case);
        words::targets(page, self.case, &self.plan.limits);
        let misses = self.misses.iter().map(|miss| vec![words::miss(miss)]);
        page.table(
            "What breaks",
            PageTable {
                screen_rows: SCREEN_NOTES,
                ..PageTable::new(1, [""], misses)
            },
        );
        if let Some(sampled) = self.days {
            days::add_tables(page, self.case, self.plan, self.responses, sampled);
        }
    }

    pub(super) fn verification(&self) -> String {
        let error = |words: &str| {
            let plans = [self.plan]
                .into_iter()
                .chain(self.responses.iter().map(|response| &response.plan));
            let readings = plans
                .flat_map(|plan| self.case.limits().iter().zip(&plan.limits))
                .filter(|(limit, _)| limit.quantity.facts().precision_words == Some(words));
            let largest = readings
                .filter_map(|(_, reading)| reading.error_estimate)
                .reduce(f64::max)?;
            Some(format!("{:.1} {words}", largest.max(0.1)))
        };
        let mut errors = Vec::new();
        for quantity in Quantity::ALL {
            let words = quantity.facts().precision_words.and_then(error);
            errors.extend(words.filter(|words| !errors.contains(words)));
        }
        let precision = if errors.is_empty() {
            String::new()
        } else {
            format!(", to about {}", errors.join(" and "))
        };
        format!(
            "{} in f64 on a finer mesh{precision}.",
            if self.is_safe { "Verified" } else { "Read" }
        )
    }
}

fn plan(case: &Case, plan: &Plan) -> PageTable {
    let header = ["speed\nm/min".into()]
        .into_iter()
        .chain(case.loops().iter().map(words::loop_heading));
    let header = header.chain(plan.total_water_l_min.map(|_| "total\nL/min".into()));
    let cooling = plan
        .setting
        .cooling
        .iter()
        .chain(&plan.total_water_l_min)
        .map(f64::to_string);
    PageTable::new(
        0,
        header,
        [[words::exact(plan.setting.speed_m_per_min, 3)]
            .into_iter()
            .chain(cooling)
            .collect()],
    )
}

/// Only what changes is shown.
fn responses(planned: &PlanReport) -> PageTable {
    let case = planned.case;
    let plan = &planned.plan.setting;
    let row = |(failure, response): (&Scenario, &Response)| {
        let responding = &response.plan.setting;
        let [before, after] =
            [plan, responding].map(|setting| words::exact(setting.speed_m_per_min, 3));
        let speed = match failure.max_speed_m_per_min {
            _ if after == before => String::new(),
            Some(most) if most - responding.speed_m_per_min < 1e-3 => format!("{after}, forced"),
            Some(most) if most < plan.speed_m_per_min => {
                format!("forced {} → {after}", words::exact(most, 3))
            }
            _ => format!("{before} → {after}"),
        };
        let settings = case
            .loops()
            .iter()
            .zip(plan.cooling.iter().zip(&responding.cooling));
        let moves = settings.filter(|(_, (before, after))| before != after).map(
            |(spray_loop, (before, after))| {
                let colon = if words::zone(&spray_loop.name)
                    .ends_with(|last: char| last.is_ascii_digit())
                {
                    ":"
                } else {
                    ""
                };
                format!(
                    "{}{colon} {before} → {after}",
                    words::zone(&spray_loop.name)
                )
                .replace(' ', GLUE)
            },
        );
        let moves = moves.collect::<Vec<_>>().join(", ");
        let nearest = if moves.is_empty() {
            String::new()
        } else {
            format!(" Nearest miss: {moves}")
        };
        let action = match response.verdict {
            Verdict::NoAction => "no action".into(),
            Verdict::Respond => moves,
            Verdict::Unknown => format!("NOT SAFE; whether any response is, is unknown.{nearest}"),
            Verdict::NoSafeResponse => format!("NO SAFE RESPONSE.{nearest}"),
        };
        vec![
            response.scenario.clone(),
            words::percent(response.probability),
            format!("{} s", failure.reaction_s),
            speed,
            action,
        ]
    };
    let mut all: Vec<_> = case.scenarios().iter().zip(planned.responses).collect();
    // When not all fit on the screen, those that ask the most are shown.
    if all.len() > SCREEN_RESPONSES {
        let speed = |response: &Response| response.plan.setting.speed_m_per_min;
        all.sort_by(|(_, a), (_, b)| {
            b.verdict
                .cmp(&a.verdict)
                .then(speed(a).total_cmp(&speed(b)))
        });
    }
    let cooling = match case.loops() {
        [first, rest @ ..] if rest.iter().all(|spray_loop| spray_loop.unit == first.unit) => {
            format!("cooling, {}", first.unit.symbol())
        }
        _ => "cooling".into(),
    };
    let header = ["", "chance", "within", "speed, m/min", &cooling];
    PageTable {
        screen_rows: SCREEN_RESPONSES,
        ..PageTable::new(header.len(), header, all.into_iter().map(row))
    }
}

fn limits(planned: &PlanReport) -> PageTable {
    let case = planned.case;
    let row = |(index, limit): (usize, &Limit)| {
        let pair = |value: f64, margin: Option<f64>| {
            [
                words::reading(limit.quantity, value),
                margin.map_or("free".into(), |margin| {
                    words::margin(limit.quantity, margin)
                }),
            ]
        };
        let planned_reading = &planned.plan.limits[index];
        let mut row = words::limit_cells(limit, words::on_side(&limit.name, limit.side));
        row.extend(pair(planned_reading.value, Some(planned_reading.margin)));

        let readings = planned
            .responses
            .iter()
            .map(|response| &response.plan.limits[index]);
        if let Some(settled) = readings
            .clone()
            .min_by(|a, b| limit.standing(a.value).total_cmp(&limit.standing(b.value)))
        {
            let upset = readings
                .filter_map(|reading| reading.upset.as_ref())
                .min_by(|a, b| limit.standing(a.worst).total_cmp(&limit.standing(b.worst)));
            row.extend(pair(settled.value, Some(settled.margin)));
            row.extend(
                upset.map_or_else(Default::default, |upset| pair(upset.worst, upset.margin)),
            );
        }
        row
    };
    let headings = ["plan", "margin", "settled", "margin", "upset", "margin"];
    let columns = if planned.responses.is_empty() {
        2
    } else {
        headings.len()
    };
    words::limits_table(
        headings.into_iter().take(columns),
        case.limits().iter().enumerate().map(row),
    )
}
