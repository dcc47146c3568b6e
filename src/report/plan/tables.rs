//! A plan and its responses in tables.

use super::PlanReport;
use super::instruction::{self, Instruction};
use crate::Case;
use crate::case::{Limit, LimitKind, Quantity};
use crate::casting::{Occasion, Plan, Response, Verdict};
use crate::report::page::{GLUE, Page, PageTable};
use crate::report::{days, water, words};

const SCREEN_RESPONSES: usize = 12;
pub const SCREEN_NOTES: usize = 5;

impl PlanReport<'_> {
    /// What the verdicts come to, as sentences that each start with a space.
    pub fn verdicts(&self) -> String {
        let some = |verdict: Verdict| {
            let count = self
                .responses
                .iter()
                .filter(|response| response.verdict == verdict)
                .count();
            (count > 0).then(|| match self.responses.len() {
                1 => "its failure".into(),
                all => format!("{count} of {all} failures"),
            })
        };
        let said = [
            (
                Verdict::NoSafeResponse,
                " There is NO SAFE RESPONSE to ",
                ".",
            ),
            (
                Verdict::Unknown,
                " No safe response was found to ",
                ", though one may exist.",
            ),
            (Verdict::Stop, " Casting must stop in ", "."),
        ];
        let mut text =
            String::from_iter(said.into_iter().filter_map(|(verdict, before, after)| {
                Some(format!("{before}{}{after}", some(verdict)?))
            }));
        let verdicts = self.responses.iter().map(|response| response.verdict);
        if verdicts
            .clone()
            .any(|verdict| verdict <= Verdict::Downgrade)
        {
            text += match verdicts.max() {
                Some(Verdict::NoAction) if self.is_given => {
                    " It survives every failure with no action."
                }
                _ if text.is_empty() => " Every failure has a safe response.",
                _ => " The others have a safe response.",
            };
        }
        text.extend(
            some(Verdict::Downgrade).map(|some| format!(" Steel is downgraded in {some}.")),
        );
        text
    }

    /// Adds the plan under this heading, and its responses.
    pub fn add_settings(&self, page: &mut Page, heading: &str) {
        if !self.has_been_shown {
            page.table(heading, plan(self.case, self.plan));
        }
        water::add_table(page, self.case, &self.plan.setting);
        let rest = match self.case.practice() {
            Some(_) => "The water follows its curves as the speed falls",
            None => "What is not named stays as it is",
        };
        page.table(
            format!("The response to each failure. {rest}"),
            responses(self),
        );
        if self.is_given || self.case.response_rules().is_some() {
            page.table("How long the crew has, if nobody acts", deadlines(self));
        }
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
        // The lead has what a given plan breaks in normal casting.
        let unsaid = self
            .misses
            .iter()
            .filter(|miss| !self.is_given || miss.occasion != Occasion::Normal);
        let misses = unsaid.map(|miss| vec![words::miss(miss)]);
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
    let (case, plan) = (planned.case, &planned.plan.setting);
    let row = |instruction: &Instruction| {
        let Instruction {
            failure, response, ..
        } = instruction;
        let responding = &response.plan.setting;
        let [before, after] =
            [plan, responding].map(|setting| words::exact(setting.speed_m_per_min, 3));
        let speed = match failure.max_speed_m_per_min {
            _ if after == before || response.verdict == Verdict::Stop => String::new(),
            _ if instruction.slowdown_m_per_min().is_none() => format!("{after}, forced"),
            Some(most) if most < plan.speed_m_per_min => {
                format!("forced {} → {after}", words::exact(most, 3))
            }
            _ => format!("{before} → {after}"),
        };
        vec![
            response.scenario.clone(),
            words::percent(response.probability),
            format!("{} s", failure.reaction_s),
            speed,
            action(instruction),
        ]
    };
    let mut all = planned.instructions();
    // When not all fit on the screen, those that ask the most are shown.
    if all.len() > SCREEN_RESPONSES {
        let speed = |one: &Instruction| one.response.plan.setting.speed_m_per_min;
        all.sort_by(|a, b| {
            let by_verdict = b.response.verdict.cmp(&a.response.verdict);
            by_verdict.then(speed(a).total_cmp(&speed(b)))
        });
    }
    let cooling = match case.loops() {
        _ if case.response_rules().is_some() => "by hand".into(),
        [first, rest @ ..] if rest.iter().all(|spray_loop| spray_loop.unit == first.unit) => {
            format!("cooling, {}", first.unit.symbol())
        }
        _ => "cooling".into(),
    };
    let header = ["", "chance", "within", "speed, m/min", &cooling];
    PageTable {
        screen_rows: SCREEN_RESPONSES,
        ..PageTable::new(header.len(), header, all.iter().map(row))
    }
}

fn action(instruction: &Instruction) -> String {
    let moves = instruction.moves().into_iter();
    let moves = Vec::from_iter(moves.map(|one| one.replace(' ', GLUE))).join(", ");
    let with = |before: &str, after: &str| match moves.is_empty() {
        true => String::new(),
        false => format!("{before}{moves}{after}"),
    };
    let (response, nearest) = (instruction.response, with(" Nearest miss: ", ""));
    match (response.verdict, &response.downgrade) {
        (_, Some(spoilt)) => format!(
            "{}DOWNGRADE {}",
            with("", ". "),
            instruction::downgrade(spoilt)
        ),
        (Verdict::NoAction, _) => "no action".into(),
        (Verdict::Respond | Verdict::Downgrade, _) => moves,
        (Verdict::Stop, _) => "STOP CASTING".into(),
        (Verdict::Unknown, _) => format!("NOT SAFE; whether any response is, is unknown.{nearest}"),
        (Verdict::NoSafeResponse, _) => format!("NO SAFE RESPONSE.{nearest}"),
    }
}

/// The most urgent first. A kind of limit that the case does not have gets no column.
fn deadlines(planned: &PlanReport) -> PageTable {
    let mut kinds = vec![LimitKind::Safety, LimitKind::Quality];
    kinds.retain(|&kind| planned.case.limits().iter().any(|limit| limit.kind == kind));
    let row = |instruction: &Instruction| {
        let unanswered = instruction.response.unanswered.as_ref()?;
        let when = |kind: &LimitKind| {
            let (breach, lasting) = match kind {
                LimitKind::Safety => (&unanswered.safety, &unanswered.safety_window),
                LimitKind::Quality => (&unanswered.quality, &unanswered.quality_window),
            };
            let must_act = instruction.response.verdict != Verdict::NoAction;
            let lasting = lasting.as_ref().filter(|_| must_act);
            let never = lasting.map_or("never".into(), |breach| {
                format!("only if it lasts, {}", breach.limit)
            });
            breach.as_ref().map_or(never, |breach| {
                format!(
                    "{}, {}",
                    instruction::time_left(breach.time_s),
                    breach.limit
                )
            })
        };
        let name = instruction.failure.name.clone();
        Some(Vec::from_iter(
            [name].into_iter().chain(kinds.iter().map(when)),
        ))
    };
    let mut all = planned.instructions();
    instruction::by_urgency(&mut all);
    let titles = kinds
        .iter()
        .map(|kind| format!("until a {} limit breaks", kind.name()));
    let rows = all.iter().filter(|_| !kinds.is_empty()).filter_map(row);
    PageTable {
        screen_rows: SCREEN_RESPONSES,
        ..PageTable::new(
            1 + kinds.len(),
            [String::new()].into_iter().chain(titles),
            rows,
        )
    }
}

fn limits(planned: &PlanReport) -> PageTable {
    let case = planned.case;
    let headings = ["plan", "margin", "settled", "margin", "upset", "margin"];
    let is_read = |response: &Response| !response.plan.limits.is_empty();
    let columns = if planned.responses.iter().any(is_read) {
        headings.len()
    } else {
        2
    };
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
            .filter_map(|response| response.plan.limits.get(index));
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
    words::limits_table(
        headings.into_iter().take(columns),
        case.limits().iter().enumerate().map(row),
    )
}
