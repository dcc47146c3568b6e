//! A spray table's curves to load, and where they fall short.

use std::ops::RangeInclusive;

use serde_json::{Value, json};

use super::curves::NewCurves;
use super::page::{Page, PageTable};
use super::plot::{Figure, ORANGE, ShadedBox, VERMILION};
use super::windows::EVERYWHERE;
use super::words;
use crate::Case;
use crate::case::Loop;
use crate::casting::{CheckedSpeed, Miss, SprayCurves};

/// Rounding moves a setting by less than this share of its loop's maximum.
const ROUNDING: f64 = 0.005;

pub struct CurvesReport<'a> {
    pub new: NewCurves<'a>,
    checked: &'a [CheckedSpeed],
}

/// A run of speeds over which one quality limit breaks.
struct Shortfall<'a> {
    /// The checked speeds on either side, at which it holds, or the curves' ends.
    ends_m_per_min: [f64; 2],
    worst: &'a Miss,
}

impl<'a> CurvesReport<'a> {
    /// The new practice keeps today's usual speed if it can, and otherwise takes the fastest row.
    pub fn new(case: &'a Case, curves: &'a SprayCurves) -> Self {
        let speeds = &curves.table.speeds_m_per_min;
        let today = case
            .practice()
            .map_or(f64::INFINITY, |practice| practice.speed_m_per_min);
        Self {
            new: NewCurves {
                case,
                table: &curves.table,
                speed_m_per_min: today.clamp(speeds[0], speeds[speeds.len() - 1]),
            },
            checked: &curves.checked,
        }
    }

    pub fn speeds_m_per_min(&self) -> RangeInclusive<f64> {
        self.checked[0].speed_m_per_min..=self.checked[self.checked.len() - 1].speed_m_per_min
    }

    pub fn lead(&self) -> String {
        let (first, last) = self.speeds_m_per_min().into_inner();
        let (kept, rest) = match self.shortfalls().is_empty() {
            true => ("limit", ""),
            false => (
                "safety limit",
                " Some quality limits break, as listed below.",
            ),
        };
        let exposed = self.exposed().map(|at| at.speed_m_per_min.to_string());
        let failures = match Vec::from_iter(exposed).join(", ") {
            _ if self.new.case.scenarios().is_empty() => String::new(),
            none if none.is_empty() => {
                " At each row, every failure has a response that keeps the safety limits.".into()
            }
            some => format!(" At {some} m/min, NO SAFE RESPONSE was found to some failure."),
        };
        let lost = self
            .checked
            .iter()
            .filter(|at| !at.unanswered_once_loaded.is_empty());
        let by_crew = match Vec::from_iter(lost.map(|at| at.speed_m_per_min.to_string())).join(", ")
        {
            none if none.is_empty() => none,
            some => format!(
                " Once they are loaded as a practice, a crew may move only two loops, in whole steps. \
                 At {some} m/min, some failure then has NO SAFE RESPONSE."
            ),
        };
        format!(
            "These curves keep every {kept} from {first} to {last} m/min.{rest}{failures}{by_crew}"
        )
    }

    pub fn add_tables(&self, page: &mut Page) {
        page.table(
            "The curves to load. They are straight between these speeds",
            self.new.page_table(),
        );
        let (range, covered) = (self.new.case.speeds(), self.speeds_m_per_min());
        if *covered.start() > range.min_m_per_min {
            page.say(format!(
                "Below {} m/min these curves stay level, which was not checked. Keep the plant's own water for slower casting.",
                covered.start()
            ));
        }
        let shortfalls = self.shortfalls().into_iter().map(
            |Shortfall {
                 ends_m_per_min,
                 worst,
             }| {
                let [from, to] = ends_m_per_min.map(|speed| (speed * 1e3).round() / 1e3);
                vec![
                    format!("{from} to {to} m/min"),
                    format!("at worst, {}", words::breach(worst)),
                ]
            },
        );
        page.table(
            "Where the curves break a quality limit",
            PageTable::new(2, [""; 2], shortfalls),
        );
        let exposed = self.exposed().map(|at| {
            vec![
                format!("{} m/min", at.speed_m_per_min),
                words::miss(&at.unanswered[0]),
            ]
        });
        page.table(
            "Where a failure has no safe response from the curves",
            PageTable::new(2, [""; 2], exposed),
        );
    }

    /// Names the loops that the rules of a curve's shape, or of its nozzles, take beyond `max_change`.
    pub fn warning(&self) -> Option<String> {
        let (case, table) = (self.new.case, self.new.table);
        let practice = case.practice()?;
        let is_beyond = |&(of_loop, of): &(usize, &Loop)| {
            table
                .speeds_m_per_min
                .iter()
                .zip(table.column(of_loop))
                .any(|(&speed, new)| {
                    let today = practice.setting(case.loops(), of_loop, speed);
                    (new - today).abs() > practice.max_change * today + ROUNDING * of.max
                })
        };
        let names = Vec::from_iter(
            case.loops()
                .iter()
                .enumerate()
                .filter(is_beyond)
                .map(|(_, of)| words::zone(&of.name)),
        );
        (!names.is_empty()).then(|| {
            format!("to rise smoothly with flows that nozzles can give, these curves go beyond max_change: {}", names.join(", "))
        })
    }

    pub fn add_json(&self, json: &mut Value) {
        json["practice"] = self.new.json();
        json["checked_speeds"] = json!(self.checked);
    }

    pub fn figure(&self) -> Figure {
        self.new.figure("spray-table", || {
            let quality = self.shortfalls().into_iter().map(
                |Shortfall {
                     ends_m_per_min: [from, to],
                     ..
                 }| [from, to],
            );
            let mut quality = Vec::from_iter(quality);
            quality.dedup_by(|next, kept| {
                let overlaps = next[0] <= kept[1];
                kept[1] = if overlaps {
                    kept[1].max(next[1])
                } else {
                    kept[1]
                };
                overlaps
            });
            let quality = quality.into_iter().map(|[from, to]| {
                ShadedBox::new("a quality limit breaks", ORANGE, 0.18, from..to, EVERYWHERE)
            });
            let exposed = self.exposed().map(|at| {
                let speed = at.speed_m_per_min;
                ShadedBox::new(
                    "some failure has no safe response",
                    VERMILION,
                    0.3,
                    speed..speed,
                    EVERYWHERE,
                )
            });
            quality.chain(exposed).collect()
        })
    }

    fn exposed(&self) -> impl Iterator<Item = &CheckedSpeed> {
        self.checked.iter().filter(|at| !at.unanswered.is_empty())
    }

    /// In order of speed.
    fn shortfalls(&self) -> Vec<Shortfall<'a>> {
        let (checked, mut all) = (self.checked, Vec::new());
        for limit in self.new.case.limits() {
            let misses = |at: usize| {
                checked[at]
                    .misses
                    .iter()
                    .filter(|miss| miss.limit == limit.name)
            };
            let broken =
                Vec::from_iter((0..checked.len()).filter(|&at| misses(at).next().is_some()));
            for run in broken.chunk_by(|a, b| a + 1 == *b) {
                let ends = [
                    run[0].saturating_sub(1),
                    (run[run.len() - 1] + 1).min(checked.len() - 1),
                ];
                let worst = run
                    .iter()
                    .flat_map(|&at| misses(at))
                    .max_by(|a, b| a.by.total_cmp(&b.by));
                all.extend(worst.map(|worst| Shortfall {
                    ends_m_per_min: ends.map(|at| checked[at].speed_m_per_min),
                    worst,
                }));
            }
        }
        all.sort_by(|a, b| a.ends_m_per_min[0].total_cmp(&b.ends_m_per_min[0]));
        all
    }
}
