//! The dips of the surface under single rolls and nozzles, beside the mean that limits read.

use std::ops::{Range, RangeInclusive};

use serde::Serialize;
use serde_json::{Value, json};

use super::{POSITION, StrandPictures};
use crate::case::{BowSide, Zone};
use crate::casting::{BELOW_SURFACE_MM, Field, RollProfile, SideProfile};
use crate::quantity::RollGap;
use crate::report::output::{OutputFile, csv_number};
use crate::report::page::{Page, PageTable};
use crate::report::plot::{Chart, Figure, INK, Line, SKY, ShadedBox, Stroke, VERMILION};
use crate::report::windows::EVERYWHERE;
use crate::report::words;

/// The close view has this many gaps on each side of the deepest dip.
const GAPS_BESIDE: usize = 2;

pub struct RollPictures<'a> {
    /// The same casting, on the mean over each gap.
    pub mean: &'a StrandPictures<'a>,
    pub profile: &'a RollProfile,
}

/// One side of one zone.
#[derive(Serialize)]
struct ZoneDips {
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    bow_side: Option<BowSide>,
    lowest_c: f64,
    /// The means over its gaps: of how far the surface dips below the gap's mean, and of how far the
    /// temperature below it swings.
    dip_k: f64,
    swing_below_k: f64,
}

/// One side of one gap.
struct GapDip {
    lowest_c: f64,
    dip_k: f64,
    swing_below_k: f64,
}

impl RollPictures<'_> {
    fn sides(&self) -> impl Iterator<Item = ((Option<BowSide>, &Field), &SideProfile)> {
        self.mean.field().sides().zip(&self.profile.sides)
    }

    fn stations(&self, along_m: Range<f64>) -> RangeInclusive<usize> {
        let all_m = &self.profile.position_m;
        let station =
            |at_m: f64| all_m[..all_m.len() - 1].partition_point(|&known| known < at_m - 1e-6);
        station(along_m.start)..=station(along_m.end)
    }

    fn dip(&self, side: &SideProfile, gap: RollGap) -> GapDip {
        let stations = self.stations(gap.from_m..gap.to_m);
        let [at_m, surface_c, below_c] = [
            &self.profile.position_m,
            &side.surface_c,
            &side.below_surface_c,
        ]
        .map(|all| &all[stations.clone()]);
        let steps = at_m.windows(2).zip(surface_c.windows(2));
        let integral: f64 = steps
            .map(|(at_m, at_c)| (at_m[1] - at_m[0]) * at_c[0].midpoint(at_c[1]))
            .sum();
        let [surface, below] = [surface_c, below_c].map(plotters::data::fitting_range);
        GapDip {
            lowest_c: surface.start,
            dip_k: integral / (at_m[at_m.len() - 1] - at_m[0]).max(f64::MIN_POSITIVE)
                - surface.start,
            swing_below_k: below.end - below.start,
        }
    }

    fn zones(&self) -> Vec<ZoneDips> {
        let (case, mut all) = (self.mean.case, Vec::new());
        let gaps = |zone: &Zone| case.rolls().gaps_over(zone.start_m, zone.end_m);
        for zone in case.zones().iter().filter(|zone| !gaps(zone).is_empty()) {
            for ((bow_side, _), side) in self.sides() {
                let dips = Vec::from_iter(gaps(zone).iter().map(|&gap| self.dip(side, gap)));
                let mean =
                    |of: fn(&GapDip) -> f64| dips.iter().map(of).sum::<f64>() / dips.len() as f64;
                all.push(ZoneDips {
                    name: zone.name.clone(),
                    bow_side,
                    lowest_c: dips
                        .iter()
                        .map(|dip| dip.lowest_c)
                        .fold(f64::INFINITY, f64::min),
                    dip_k: mean(|dip| dip.dip_k),
                    swing_below_k: mean(|dip| dip.swing_below_k),
                });
            }
        }
        all
    }

    pub fn add_to(&self, page: &mut Page) {
        let row = |zone: ZoneDips| {
            let figures = [zone.lowest_c, zone.dip_k, zone.swing_below_k]
                .map(|figure| format!("{figure:.0}"));
            [words::on_side(&words::zone(&zone.name), zone.bow_side)]
                .into_iter()
                .chain(figures)
                .collect()
        };
        let below = format!("swing at {BELOW_SURFACE_MM} mm\nK");
        let header = ["", "lowest\n°C", "dip below the mean\nK", &below];
        page.table(
            "The surface under single rolls and nozzles",
            PageTable::new(1, header, self.zones().into_iter().map(row)),
        );
        let pool = self
            .profile
            .metallurgical_length_m
            .map_or("still liquid at the exit".into(), |at_m| {
                format!("solid at {at_m:.2} m")
            });
        page.say(format!(
            "Roll by roll the core is {pool}. All other figures are for the mean over each gap."
        ));
    }

    pub fn json(&self) -> Value {
        json!({ "metallurgical_length_m": self.profile.metallurgical_length_m, "zones": self.zones() })
    }

    pub fn csv(&self) -> OutputFile {
        let mut columns = vec![("position_m".to_owned(), &self.profile.position_m, 4)];
        for (prefix, side) in ["", "outer_"].into_iter().zip(&self.profile.sides) {
            columns.push((format!("{prefix}surface_c"), &side.surface_c, 2));
            columns.push((
                format!("{prefix}at_{BELOW_SURFACE_MM}_mm_c"),
                &side.below_surface_c,
                2,
            ));
        }
        let row = |station: usize| {
            columns
                .iter()
                .map(move |(_, values, decimals)| csv_number(values[station], *decimals))
        };
        let header = columns.iter().map(|(name, ..)| name.clone());
        OutputFile::csv(
            "roll-by-roll.csv",
            header,
            (0..self.profile.position_m.len()).map(row),
        )
    }

    /// Each side along the whole strand, and then a few gaps around the first side's deepest dip.
    pub fn figure(&self) -> Figure {
        let case = self.mean.case;
        let (gaps, mut charts) = (&case.rolls().gaps, Vec::new());
        for ((name, field), side) in self.sides() {
            let mut chart = self.chart(field, side, case.mould_end_m()..case.strand().length_m);
            chart.labels.title = name.map_or(String::new(), |side| format!("{} side", side.name()));
            chart.labels.strips = self.mean.strips();
            charts.push(chart);
        }
        let first = &self.profile.sides[0];
        let dip_k = |gap: &usize| self.dip(first, gaps[*gap]).dip_k;
        let deepest = (0..gaps.len())
            .max_by(|a, b| dip_k(a).total_cmp(&dip_k(b)))
            .unwrap_or(0);
        let near =
            &gaps[deepest.saturating_sub(GAPS_BESIDE)..gaps.len().min(deepest + GAPS_BESIDE + 1)];
        let mut close = self.chart(
            self.mean.field(),
            first,
            near[0].from_m..near[near.len() - 1].to_m,
        );
        let side = self.mean.field().has_two_sides().then_some(BowSide::Inner);
        close.labels.title = words::on_side("around the deepest dip", side);
        close.bands = near[..near.len() - 1]
            .iter()
            .map(|gap| ShadedBox::new("roll", INK, 0.25, gap.to_m..gap.to_m, EVERYWHERE))
            .collect();
        charts.push(close);
        Figure::of_charts(
            "roll-by-roll",
            format!("Under single rolls and nozzles: {}", self.mean.caption),
            charts,
            1,
            330,
        )
    }

    fn chart(&self, mean: &Field, side: &SideProfile, along_m: Range<f64>) -> Chart {
        let stations = self.stations(along_m.clone());
        let line = |label: String, colour, all_c: &[f64]| {
            let [at_m, at_c] = [&self.profile.position_m[..], all_c]
                .map(|all| all[stations.clone()].iter().copied());
            Line::new(label, colour, Stroke::Solid, at_m, at_c)
        };
        let of_mean = mean.station_at(along_m.start)..mean.station_at(along_m.end);
        let lines = vec![
            line("surface".into(), SKY, &side.surface_c),
            line(
                format!("{BELOW_SURFACE_MM} mm below it"),
                VERMILION,
                &side.below_surface_c,
            ),
            Line::new(
                "surface, on the mean over each gap",
                INK,
                Stroke::Solid,
                of_mean.clone().map(|station| mean.position_m[station]),
                of_mean.map(|station| mean.mid_face_c(station)[0]),
            ),
        ];
        Chart::new("", POSITION, "temperature (°C)", lines)
    }
}
