//! New curves of cooling against speed: as a table, as JSON, as files to load, and drawn beside today's.

use serde_json::{Map, Value, json};

use super::error::DrawError;
use super::output::{OutputFile, csv_text};
use super::page::PageTable;
use super::plot::{BLUE, Chart, Figure, GREY, Line, ShadedBox, Stroke};
use super::words;
use crate::case::{CurveTable, Loop};
use crate::{Case, Error};

/// Today's curves are drawn through this many points, since they may be polynomials.
const TODAY_POINTS: u32 = 24;
const MOST_PANELS: usize = 40;

pub struct NewCurves<'a> {
    pub case: &'a Case,
    pub table: &'a CurveTable,
    /// The usual speed of the practice that they make.
    pub speed_m_per_min: f64,
}

impl NewCurves<'_> {
    /// As a case would state them.
    pub fn json(&self) -> Value {
        let loops = self.case.loops().iter().enumerate();
        json!({
            "speed_m_per_min": self.speed_m_per_min,
            "speeds_m_per_min": self.table.speeds_m_per_min,
            "cooling": Map::from_iter(loops.map(|(index, of)| (of.name.clone(), json!(self.table.column(index))))),
        })
    }

    /// A row for each loop, with the speeds across the top.
    pub fn page_table(&self) -> PageTable {
        let speeds = self
            .table
            .speeds_m_per_min
            .iter()
            .map(|&speed| words::exact(speed, 2));
        let row = |(index, of): (usize, &Loop)| {
            let settings = self.table.column(index).into_iter().map(words::thousandths);
            [format!("{}, {}", words::zone(&of.name), of.unit.symbol())]
                .into_iter()
                .chain(settings)
                .collect()
        };
        PageTable::new(
            1,
            ["speed, m/min".to_owned()].into_iter().chain(speeds),
            self.case.wet_loops().map(row),
        )
    }

    pub fn files(&self) -> Result<Vec<OutputFile>, DrawError> {
        let names = self.case.loops().iter().map(|of| csv_text(&of.name));
        let rows = self.table.speeds_m_per_min.iter().zip(&self.table.cooling);
        let csv = OutputFile::csv(
            "practice.csv",
            ["speed_m_per_min".to_owned()].into_iter().chain(names),
            rows.map(|(speed, cooling)| [speed].into_iter().chain(cooling).map(f64::to_string)),
        );
        let texts = self
            .case
            .files_with_practice(self.speed_m_per_min, self.table)
            .map_err(Error::from)?;
        Ok(texts
            .into_iter()
            .map(|file| OutputFile::new(file.name, file.text))
            .chain([csv])
            .collect())
    }

    /// A panel for each loop. `bands` shade stretches of speed in every one.
    pub fn figure(&self, name: &str, bands: impl Fn() -> Vec<ShadedBox>) -> Figure {
        let (case, speeds) = (self.case, &self.table.speeds_m_per_min);
        let (first, last) = (speeds[0], speeds[speeds.len() - 1]);
        let even = (0..=TODAY_POINTS)
            .map(|step| first + (last - first) * f64::from(step) / f64::from(TODAY_POINTS));
        let chart = |(index, of): (usize, &Loop)| {
            let today = case.practice().map(|practice| {
                let settings = even
                    .clone()
                    .map(|speed| practice.setting(case.loops(), index, speed));
                Line::new("today", GREY, Stroke::Dashed, even.clone(), settings)
            });
            let new = Line::new(
                "proposed",
                BLUE,
                Stroke::Marked,
                speeds.clone(),
                self.table.column(index),
            );
            let lines = today.into_iter().chain([new]).collect();
            Chart {
                bands: bands(),
                ..Chart::new(
                    words::zone(&of.name),
                    "speed (m/min)",
                    of.unit.symbol(),
                    lines,
                )
            }
        };
        let charts = Vec::from_iter(self.case.wet_loops().take(MOST_PANELS).map(chart));
        let columns = match charts.len() {
            count @ ..=3 => count.max(1),
            4 => 2,
            5..=9 => 3,
            _ => 4,
        };
        Figure::of_charts(name, "Cooling against casting speed", charts, columns, 250)
    }
}
