//! Pictures and profiles of one steady strand.

use std::ops::Range;

use super::output::{OutputFile, csv_number};
use super::plot::{
    BLUE, Band, Chart, Figure, GREEN, GREY, HeatMap, INK, Labels, Line, ORANGE, PURPLE, Panel,
    SERIES, Strip, Stroke, VERMILION,
};
use super::{vtk, words};
use crate::Case;
use crate::case::{Limit, Place, Quantity, Scenario, Shape};
use crate::casting::Field;

const POSITION: &str = "distance from the meniscus (m)";
pub const EVERYWHERE: Range<f64> = f64::NEG_INFINITY..f64::INFINITY;
/// Nodes across a round's picture.
const ROUND_NODES: usize = 241;

/// A field, and what to call it.
pub struct Strand<'a> {
    pub case: &'a Case,
    pub field: &'a Field,
    /// Ends each file's name.
    pub suffix: String,
    pub caption: String,
    pub failure: Option<&'a Scenario>,
}

/// Each strand's field and temperatures on one colour scale, the first's sections, and all shells.
pub fn figures(strands: &[Strand]) -> Vec<Figure> {
    let all = strands.iter().flat_map(|strand| {
        (0..strand.field.position_m.len()).flat_map(|station| strand.field.mid_face_c(station))
    });
    let range_c = colour_range_c(all.copied());
    let mut figures: Vec<Figure> = strands
        .iter()
        .flat_map(|strand| {
            [
                strand.field_figure(range_c.clone()),
                strand.temperatures_figure(),
            ]
        })
        .collect();
    figures.extend(strands.first().and_then(Strand::sections_figure));
    figures.extend(shell_figure(strands));
    figures
}

pub fn data_files(strands: &[Strand], with_vtk: bool) -> Vec<OutputFile> {
    let fields = strands.iter().filter(|_| with_vtk).map(|strand| {
        vtk::file(
            &format!("field{}", strand.suffix),
            strand.case,
            strand.field,
        )
    });
    strands.iter().map(Strand::profile).chain(fields).collect()
}

impl Strand<'_> {
    fn along(&self, read: impl Fn(usize) -> f64) -> Vec<f64> {
        (0..self.field.position_m.len()).map(read).collect()
    }

    fn surface_c(&self) -> Vec<f64> {
        self.along(|station| self.field.mid_face_c(station)[0])
    }

    fn centre_c(&self) -> Vec<f64> {
        self.along(|station| self.field.mid_face_c(station)[self.field.depth_m.len() - 1])
    }

    fn corner_c(&self) -> Option<Vec<f64>> {
        (self.field.inset_m.len() > 1)
            .then(|| self.along(|station| self.field.column_c(station, 0)[0]))
    }

    fn profile(&self) -> OutputFile {
        let mut columns = vec![
            ("position_m", self.field.position_m.clone()),
            ("surface_c", self.surface_c()),
            ("centre_c", self.centre_c()),
            ("shell_mm", self.field.shell_mm.clone()),
        ];
        columns.extend(self.corner_c().map(|corner| ("corner_c", corner)));
        let rows = (0..self.field.position_m.len()).map(|station| {
            columns.iter().map(move |(name, values)| {
                csv_number(values[station], if *name == "position_m" { 4 } else { 2 })
            })
        });
        OutputFile::csv(
            format!("profile{}.csv", self.suffix),
            columns.iter().map(|(name, _)| (*name).to_owned()),
            rows,
        )
    }

    /// A zone too short for its name shows its number.
    fn strips(&self) -> Vec<Strip> {
        let plain = |name: &str, x: Range<f64>| Strip {
            names: vec![name.into()],
            x,
            is_failed: false,
        };
        let zones = self.case.zones().iter().enumerate().map(|(index, zone)| {
            let failed = self
                .failure
                .and_then(|failure| words::fault(failure, index));
            let name = words::zone(&zone.name);
            let in_full = failed.as_ref().map(|fault| format!("{name} {fault}"));
            Strip {
                names: in_full
                    .into_iter()
                    .chain([name, format!("#{}", index + 1)])
                    .collect(),
                x: zone.start_m..zone.end_m,
                is_failed: failed.is_some(),
            }
        });
        let mould = Strip {
            is_failed: self
                .failure
                .is_some_and(|failure| failure.mould_heat != 1.0),
            ..plain("mould", 0.0..self.case.mould_end_m())
        };
        let mut strips: Vec<Strip> = [mould].into_iter().chain(zones).collect();
        strips.push(plain(
            "air",
            strips[strips.len() - 1].x.end..self.case.strand().length_m,
        ));
        strips
    }

    fn heat_map(
        &self,
        labels: Labels,
        [x, y]: [Vec<f64>; 2],
        temperature_c: Vec<f64>,
        colour_range_c: Range<f64>,
    ) -> HeatMap {
        let contours_c = [
            self.case.steel().solidus_c(),
            self.case.steel().liquidus_c(),
        ];
        HeatMap {
            true_to_scale: labels.strips.is_empty(),
            labels,
            x,
            y,
            temperature_c,
            colour_range_c,
            contours_c,
        }
    }

    fn field_figure(&self, range_c: Range<f64>) -> Figure {
        let field = self.field;
        let labels = Labels {
            title: String::new(),
            x: POSITION.into(),
            y: "depth below the surface (mm)".into(),
            strips: self.strips(),
        };
        let temperature_c = (0..field.position_m.len())
            .flat_map(|station| field.mid_face_c(station))
            .copied()
            .collect();
        Figure {
            name: format!("field{}", self.suffix),
            title: format!("Temperature field: {}", self.caption),
            panels: vec![Panel::HeatMap(self.heat_map(
                labels,
                [field.position_m.clone(), millimetres(&field.depth_m)],
                temperature_c,
                range_c,
            ))],
            columns: 1,
            panel_height: 400,
        }
    }

    fn temperatures_figure(&self) -> Figure {
        let line = |label: &str, colour, values: Vec<f64>| {
            Line::new(
                label,
                colour,
                Stroke::Solid,
                self.field.position_m.clone(),
                values,
            )
        };
        let solidus_c = self.case.steel().solidus_c();
        let mut lines = vec![
            line("centre", VERMILION, self.centre_c()),
            line("surface", BLUE, self.surface_c()),
        ];
        lines.extend(self.corner_c().map(|corner| line("corner", PURPLE, corner)));
        lines.insert(
            0,
            Line::new(
                "solidus",
                GREY,
                Stroke::Dashed,
                [0.0, self.case.strand().length_m],
                [solidus_c; 2],
            ),
        );

        let mut chart = Chart::new("", POSITION, "temperature (°C)", lines);
        chart.labels.strips = self.strips();
        for limit in self.case.limits() {
            chart.bands.extend(match limit.quantity {
                Quantity::SurfaceTemperature => bands_along("surface window", GREEN, limit),
                Quantity::CornerTemperature => bands_along("corner window", PURPLE, limit),
                Quantity::MetallurgicalLength => Vec::from_iter(limit.max.map(|max| {
                    Band::new(
                        "centre must be solid",
                        ORANGE,
                        0.3,
                        max..f64::INFINITY,
                        solidus_c..f64::INFINITY,
                    )
                })),
                _ => Vec::new(),
            });
        }
        Figure::of_charts(
            format!("temperatures{}", self.suffix),
            format!("Surface and centre: {}", self.caption),
            vec![chart],
            1,
            440,
        )
    }

    /// Cross-sections from the mould's exit to near the pool's end.
    fn sections_figure(&self) -> Option<Figure> {
        let (field, shape) = (self.field, self.case.strand().shape);
        if matches!(shape, Shape::Slab { .. }) {
            return None;
        }
        let last = field.position_m.len() - 1;
        let pool_m = field.position_m[self
            .centre_c()
            .iter()
            .position(|&at_c| at_c <= self.case.steel().solidus_c())
            .unwrap_or(last)];
        let mould_m = self.case.mould_end_m();
        let stations = [0.0, 0.2, 0.5, 0.9].map(|share| {
            field
                .position_m
                .partition_point(|&at_m| {
                    at_m < mould_m + share * (pool_m - mould_m).max(0.0) - 1e-9
                })
                .min(last)
        });
        let range_c = colour_range_c(
            stations
                .iter()
                .flat_map(|&station| [field.column_c(station, 0), field.mid_face_c(station)])
                .flatten()
                .copied(),
        );
        let is_wide =
            field.inset_m[field.inset_m.len() - 1] > 2.0 * field.depth_m[field.depth_m.len() - 1];
        let section = |station: usize| {
            let labels = Labels {
                title: format!("at {:.2} m", field.position_m[station]),
                x: "across (mm)".into(),
                y: "through (mm)".into(),
                strips: Vec::new(),
            };
            let (nodes, temperature_c) = if field.inset_m.len() > 1 {
                rectangle(field, station)
            } else {
                disc(field, station)
            };
            Panel::HeatMap(self.heat_map(labels, nodes, temperature_c, range_c.clone()))
        };
        Some(Figure {
            name: format!("sections{}", self.suffix),
            title: format!("Cross-sections: {}", self.caption),
            panels: stations.into_iter().map(section).collect(),
            columns: if is_wide { 1 } else { 2 },
            panel_height: if is_wide { 290 } else { 440 },
        })
    }
}

fn shell_figure(strands: &[Strand]) -> Option<Figure> {
    let first = strands.first()?;
    let line = |(strand, &colour): (&Strand, _)| {
        Line::new(
            &strand.caption,
            colour,
            Stroke::Solid,
            strand.field.position_m.clone(),
            strand.field.shell_mm.clone(),
        )
    };
    let mut chart = Chart::new(
        "",
        POSITION,
        "depth of the solidus (mm)",
        strands
            .iter()
            .zip(SERIES.iter().cycle())
            .map(line)
            .collect(),
    );
    chart.labels.strips = first.strips();
    let limits = first
        .case
        .limits()
        .iter()
        .filter(|limit| limit.quantity == Quantity::ShellThickness);
    chart.bands = limits
        .flat_map(|limit| bands_along("shell window", GREEN, limit))
        .collect();
    Some(Figure::of_charts(
        "shell",
        "Shell growth at the middle of the wide face",
        vec![chart],
        1,
        400,
    ))
}

/// A limit's window and its target, for a chart along the strand.
fn bands_along(label: &'static str, colour: plotters::style::RGBColor, limit: &Limit) -> Vec<Band> {
    let x = match limit.place {
        Place::Point { at_m } => at_m..at_m,
        Place::Stretch { from_m, to_m } => from_m..to_m,
        _ => EVERYWHERE,
    };
    let bounds =
        has_bounds(limit).then(|| Band::new(label, colour, 0.3, x.clone(), window(limit, 0.0)));
    bounds
        .into_iter()
        .chain(limit.target.map(|target| target_band(x, target)))
        .collect()
}

fn has_bounds(limit: &Limit) -> bool {
    limit.min.or(limit.max).is_some()
}

fn target_band(x: Range<f64>, target: f64) -> Band {
    Band::new("target", INK, 0.7, x, target..target)
}

fn window(limit: &Limit, widening: f64) -> Range<f64> {
    limit.min.map_or(EVERYWHERE.start, |min| min - widening)
        ..limit.max.map_or(EVERYWHERE.end, |max| max + widening)
}

/// A limit's window and its upset tolerance, for a chart against time.
pub fn bands_over_time(limit: &Limit) -> Vec<Band> {
    let steady = window(limit, 0.0);
    let window_band = Band::new("window", GREEN, 0.16, EVERYWHERE, steady.clone());
    let mut bands: Vec<Band> = has_bounds(limit)
        .then_some(window_band)
        .into_iter()
        .collect();
    bands.extend(limit.target.map(|target| target_band(EVERYWHERE, target)));
    if let Some(widened) = limit
        .upset_tolerance
        .filter(|&tolerance| tolerance > 0.0)
        .map(|tolerance| window(limit, tolerance))
    {
        let sides = [widened.start..steady.start, steady.end..widened.end]
            .into_iter()
            .filter(|side| side.start.is_finite());
        bands.extend(sides.map(|side| Band::new("upset tolerance", ORANGE, 0.2, EVERYWHERE, side)));
    }
    bands
}

fn colour_range_c(values: impl Iterator<Item = f64> + Clone) -> Range<f64> {
    let (coldest, hottest) = (
        values.clone().fold(f64::MAX, f64::min),
        values.fold(f64::MIN, f64::max),
    );
    (coldest / 50.0 - 0.01).floor() * 50.0..(hottest / 50.0 - 1e-4).ceil() * 50.0
}

fn millimetres(metres: &[f64]) -> Vec<f64> {
    metres.iter().map(|length_m| 1e3 * length_m).collect()
}

fn rectangle(field: &Field, station: usize) -> ([Vec<f64>; 2], Vec<f64>) {
    let (across, through) = (vtk::mirrored(&field.inset_m), vtk::mirrored(&field.depth_m));
    let temperature_c = across
        .iter()
        .flat_map(|row| {
            through
                .iter()
                .map(|node| field.column_c(station, row.index)[node.index])
        })
        .collect();
    (
        [&across, &through].map(|nodes| nodes.iter().map(|node| 1e3 * node.offset_m).collect()),
        temperature_c,
    )
}

fn disc(field: &Field, station: usize) -> ([Vec<f64>; 2], Vec<f64>) {
    let (depth_mm, column) = (millimetres(&field.depth_m), field.mid_face_c(station));
    let radius_mm = depth_mm[depth_mm.len() - 1];
    let nodes: Vec<f64> = (0..ROUND_NODES)
        .map(|node| radius_mm * (2.0 * node as f64 / (ROUND_NODES - 1) as f64 - 1.0))
        .collect();
    let at = |x: f64, y: f64| {
        let depth = radius_mm - x.hypot(y);
        let node = depth_mm[1..depth_mm.len() - 1].partition_point(|&known| known <= depth);
        let share = (depth - depth_mm[node]) / (depth_mm[node + 1] - depth_mm[node]);
        if depth < 0.0 {
            f64::NAN
        } else {
            column[node] + share * (column[node + 1] - column[node])
        }
    };
    let temperature_c = nodes
        .iter()
        .flat_map(|&x| nodes.iter().map(move |&y| at(x, y)))
        .collect();
    ([nodes.clone(), nodes], temperature_c)
}
