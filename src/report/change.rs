//! An optimum against today's practice, in words, tables and JSON.

use std::iter::zip;

use serde_json::{Map, Value, json};

use super::curves::NewCurves;
use super::page::{Page, PageTable};
use super::plot::{Figure, GREEN, ORANGE, ShadedBox, VERMILION};
use super::windows::EVERYWHERE;
use super::words;
use crate::Case;
use crate::case::Limit;
use crate::casting::{Plan, PracticeChange, Proposal, Setback};

pub struct ChangeReport<'a> {
    pub case: &'a Case,
    pub plan: &'a Plan,
    pub change: &'a PracticeChange,
}

impl<'a> ChangeReport<'a> {
    pub fn curves(&self) -> Option<NewCurves<'a>> {
        Some(NewCurves {
            case: self.case,
            table: &self.change.proposal.as_ref()?.curves,
            speed_m_per_min: self.plan.setting.speed_m_per_min,
        })
    }

    /// What today's practice breaks, to stand before the answer.
    pub fn before_lead(&self) -> String {
        let misses = self.change.misses.iter().map(words::breach);
        match Vec::from_iter(misses).join("; ") {
            all if all.is_empty() => all,
            all => format!(
                "Today's practice already breaks a limit at {} m/min: {all}. ",
                self.today_m_per_min()
            ),
        }
    }

    /// To follow the plan's speed.
    pub fn gain(&self) -> String {
        let today = self.today_m_per_min();
        match self.plan.setting.speed_m_per_min / today - 1.0 {
            gain if gain.abs() < 5e-4 => ", as today".into(),
            gain => format!(
                ", {:.1} % {} than today's {today}",
                100.0 * gain.abs(),
                if gain > 0.0 { "faster" } else { "slower" }
            ),
        }
    }

    /// Why a plan is slower than a practice that keeps its limits, to follow the answer.
    pub fn after_lead(&self) -> &'static str {
        let is_slower = self.plan.setting.speed_m_per_min < (1.0 - 5e-4) * self.today_m_per_min();
        match is_slower && self.change.misses.is_empty() && self.change.proposal.is_some() {
            true => {
                " Today's practice keeps its limits in normal casting on the mean day; `check` shows where it falls short."
            }
            false => "",
        }
    }

    /// They name the speeds at which the new curves are worse than today's, and those at which they are not safe.
    pub fn warnings(&self) -> Vec<String> {
        let Some(proposal) = &self.change.proposal else {
            return Vec::new();
        };
        let kinds = [
            (
                self.worse_m_per_min(),
                "the new curves break a limit, and are worse than today's",
            ),
            (
                proposal.unsafe_m_per_min.clone(),
                "the new curves break a safety limit",
            ),
        ];
        let named = kinds.into_iter().filter(|(speeds, _)| !speeds.is_empty());
        named
            .map(|(speeds, what)| format!("at {} m/min {what}", words::list(&speeds)))
            .collect()
    }

    /// The curves, with the plan's speed and the rows to beware of.
    pub fn figure(&self) -> Option<Figure> {
        let (proposal, curves) = self.change.proposal.as_ref().zip(self.curves())?;
        Some(curves.figure("practice", || {
            let kinds = [
                ("worse than today", ORANGE, self.worse_m_per_min()),
                (
                    "a safety limit breaks",
                    VERMILION,
                    proposal.unsafe_m_per_min.clone(),
                ),
                ("the plan", GREEN, vec![self.plan.setting.speed_m_per_min]),
            ];
            let marks = kinds.into_iter().flat_map(|(label, colour, speeds)| {
                speeds
                    .into_iter()
                    .map(move |speed| ShadedBox::new(label, colour, 0.3, speed..speed, EVERYWHERE))
            });
            marks.collect()
        }))
    }

    fn worse_m_per_min(&self) -> Vec<f64> {
        let setbacks = self
            .change
            .proposal
            .iter()
            .flat_map(|proposal| &proposal.setbacks);
        let mut speeds = Vec::from_iter(setbacks.map(|setback| setback.speed_m_per_min));
        speeds.dedup();
        speeds
    }

    pub fn add_tables(&self, page: &mut Page) {
        let Some((proposal, curves)) = self.change.proposal.as_ref().zip(self.curves()) else {
            return;
        };
        page.table("Today against proposed", self.totals());
        page.table(
            "Each loop. Its new curve is today's times the factor",
            self.loops(proposal),
        );
        page.table("Each limit, in normal casting", self.limits());
        page.table("The new curves", curves.page_table());
        page.table(
            "Where the new curves break a limit, and are worse than today's",
            self.setbacks(proposal),
        );
        if proposal.setbacks.is_empty() {
            page.say("At no row do the new curves break a limit by more than today's do.");
        }
    }

    pub fn add_json(&self, json: &mut Value) {
        let (case, today, proposal) =
            (self.case, &self.change.today, self.change.proposal.as_ref());
        json["tonnes_per_hour"] = json!(self.plan.setting.tonnes_per_hour(case));
        json["today"] = json!(today);
        json["today"]["tonnes_per_hour"] = json!(today.setting.tonnes_per_hour(case));
        json["today"]["misses"] = json!(self.change.misses);
        json["practice"] = self.curves().map_or(Value::Null, |curves| curves.json());
        json["factors"] = json!(proposal.map(|proposal| {
            Map::from_iter(
                zip(case.loops(), &proposal.factors)
                    .map(|(of, factor)| (of.name.clone(), json!(factor))),
            )
        }));
        json["setbacks"] = json!(proposal.map(|proposal| &proposal.setbacks));
        json["unsafe_speeds_m_per_min"] =
            json!(proposal.map(|proposal| &proposal.unsafe_m_per_min));
    }

    fn today_m_per_min(&self) -> f64 {
        self.change.today.setting.speed_m_per_min
    }

    fn totals(&self) -> PageTable {
        let row = |name: &str, decimals: usize, of: &dyn Fn(&Plan) -> Option<f64>| {
            let (old, new) = of(&self.change.today).zip(of(self.plan))?;
            let change = if old > 0.0 {
                format!("{:+.1} %", 100.0 * (new / old - 1.0))
            } else {
                String::new()
            };
            Some(vec![
                name.into(),
                format!("{old:.decimals$}"),
                format!("{new:.decimals$}"),
                change,
            ])
        };
        let rows = [
            row("speed, m/min", 3, &|plan| {
                Some(plan.setting.speed_m_per_min)
            }),
            row("steel, t/h", 1, &|plan| {
                plan.setting.tonnes_per_hour(self.case)
            }),
            row("water, L/min", 0, &|plan| plan.total_water_l_min),
            row("water, L/kg", 2, &|plan| plan.specific_water_l_per_kg),
        ];
        PageTable::new(
            1,
            ["", "today", "proposed", "change"],
            rows.into_iter().flatten(),
        )
    }

    fn loops(&self, proposal: &Proposal) -> PageTable {
        let [today, plan] = [&self.change.today, self.plan].map(|plan| &plan.setting);
        let wet = self.case.wet_loops();
        let rows = wet.map(|(index, of)| {
            vec![
                format!("{}, {}", words::zone(&of.name), of.unit.symbol()),
                words::thousandths(today.cooling[index]),
                words::thousandths(plan.cooling[index]),
                format!("{:.2}", proposal.factors[index]),
            ]
        });
        let [today, plan] = [("today", today), ("proposed", plan)]
            .map(|(name, setting)| format!("{name}\nat {}", setting.speed_m_per_min));
        PageTable::new(1, [String::new(), today, plan, "factor".into()], rows)
    }

    fn limits(&self) -> PageTable {
        let row = |(index, limit): (usize, &Limit)| {
            let [old, new] = [&self.change.today, self.plan].map(|plan| &plan.limits[index]);
            let broken = if old.holds {
                String::new()
            } else {
                format!(" {}", words::BROKEN)
            };
            let mut row = words::limit_cells(limit, words::on_side(&limit.name, limit.side));
            row.extend([
                words::reading(limit.quantity, old.value) + &broken,
                words::reading(limit.quantity, new.value),
                words::margin(limit.quantity, new.margin),
            ]);
            row
        };
        words::limits_table(
            ["today", "proposed", "margin"],
            self.case.limits().iter().enumerate().map(row),
        )
    }

    fn setbacks(&self, proposal: &Proposal) -> PageTable {
        let row = |setback: &Setback| {
            let limit = self
                .case
                .limits()
                .iter()
                .find(|limit| limit.name == setback.limit);
            let [old, new] = [setback.today, setback.value].map(|value| {
                limit.map_or(format!("{value:.0}"), |limit| {
                    words::reading(limit.quantity, value)
                })
            });
            let name = format!("{}, {}", setback.limit, setback.unit);
            vec![
                words::exact(setback.speed_m_per_min, 2),
                name,
                setback.kind.name().into(),
                old,
                new,
            ]
        };
        PageTable::new(
            3,
            ["m/min", "", "kind", "today", "proposed"],
            proposal.setbacks.iter().map(row),
        )
    }
}
