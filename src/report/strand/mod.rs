//! Pictures and profiles of one steady strand.

mod gaps;
mod machine;
mod maps;
pub mod rolls;

use std::ops::Range;

use super::output::{OutputFile, csv_number};
use super::plot::{
    BLUE, Chart, Figure, GREEN, GREY, Line, ORANGE, PURPLE, SERIES, SKY, ShadedBox, Strip, Stroke,
    VERMILION, colour_range_c,
};
use super::windows::bands_along;
use super::{vtk, words};
use crate::Case;
use crate::case::{BowSide, Scenario, Spot, StrandFace};
use crate::casting::{Field, Simulation};
use crate::quantity::Drawing;

const POSITION: &str = "distance from the meniscus (m)";
/// A field, and what to call it.
pub struct StrandPictures<'a> {
    pub case: &'a Case,
    pub simulation: &'a Simulation,
    /// Ends each file's name.
    pub suffix: String,
    pub caption: String,
    pub failure: Option<&'a Scenario>,
}

/// Each strand's field and temperatures on one colour scale, the first's sections and machine, and all shells.
pub fn figures(strands: &[StrandPictures]) -> Vec<Figure> {
    let sides = strands.iter().flat_map(|strand| strand.field().sides());
    let all = sides.flat_map(|(_, field)| {
        (0..field.position_m.len()).flat_map(|station| field.mid_face_c(station))
    });
    let range_c = colour_range_c(all.copied());
    let mut figures = Vec::from_iter(strands.first().and_then(StrandPictures::machine_figure));
    for strand in strands {
        figures.extend([
            strand.field_figure(range_c.clone()),
            strand.temperatures_figure(),
        ]);
    }
    figures.extend(strands.first().and_then(StrandPictures::sections_figure));
    figures.extend(strands.iter().filter_map(StrandPictures::surface_figure));
    figures.extend(shell_figure(strands));
    figures
}

pub fn data_files(strands: &[StrandPictures], with_vtk: bool) -> Vec<OutputFile> {
    let fields = strands.iter().filter(|_| with_vtk).map(|strand| {
        vtk::file(
            &format!("field{}", strand.suffix),
            strand.case,
            strand.field(),
        )
    });
    strands
        .iter()
        .map(StrandPictures::profile)
        .chain(strands.iter().filter_map(StrandPictures::gaps_csv))
        .chain(fields)
        .collect()
}

impl StrandPictures<'_> {
    fn field(&self) -> &Field {
        &self.simulation.field
    }

    fn along(&self, read: impl Fn(usize) -> f64) -> Vec<f64> {
        (0..self.field().position_m.len()).map(read).collect()
    }

    fn surface_c(&self, side: &Field) -> Vec<f64> {
        self.along(|station| side.mid_face_c(station)[0])
    }

    fn spot_c(&self, side: &Field, spot: Spot) -> Vec<f64> {
        self.along(|station| side.surface_c(station, spot))
    }

    /// Those that a limit or a sensor reads, besides the middle of the wide face.
    fn spots(&self) -> Vec<(String, Spot)> {
        let of_limits = self.case.limits().iter().map(|limit| limit.spot);
        let all = of_limits.chain(self.case.sensors().iter().map(|sensor| sensor.spot));
        let mut spots = Vec::from_iter(all.filter_map(|spot| Some((words::spot(spot)?, spot))));
        spots.sort_by(|a, b| a.0.cmp(&b.0));
        spots.dedup();
        spots
    }

    fn centre_c(&self) -> Vec<f64> {
        self.along(|station| self.field().mid_face_c(station)[self.field().depth_m.len() - 1])
    }

    fn corner_c(&self, side: &Field) -> Option<Vec<f64>> {
        (side.inset_m.len() > 1).then(|| self.along(|station| side.column_c(station, 0)[0]))
    }

    fn profile(&self) -> OutputFile {
        let mut columns = vec![
            ("position_m", self.field().position_m.clone()),
            ("surface_c", self.surface_c(self.field())),
            ("centre_c", self.centre_c()),
            ("shell_mm", self.field().shell_mm.clone()),
        ];
        columns.extend(
            self.corner_c(self.field())
                .map(|corner| ("corner_c", corner)),
        );
        if self.case.strand().shape.has_corners() {
            columns.push((
                "narrow_face_c",
                self.spot_c(
                    self.field(),
                    Spot {
                        face: StrandFace::Narrow,
                        across_m: 0.0,
                    },
                ),
            ));
        }
        if self.field().has_two_sides() {
            let outer = self.field().on_side(BowSide::Outer);
            columns.push(("outer_surface_c", self.surface_c(outer)));
            columns.push(("outer_shell_mm", outer.shell_mm.clone()));
            columns.extend(
                self.corner_c(outer)
                    .map(|corner| ("outer_corner_c", corner)),
            );
        }
        let rows = (0..self.field().position_m.len()).map(|station| {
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
            let failed = self.failure.and_then(|failure| {
                zone.loops
                    .clone()
                    .find_map(|of_loop| words::fault(failure, of_loop))
            });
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

    fn temperatures_figure(&self) -> Figure {
        let (solidus_c, position_m) = (self.case.steel().solidus_c(), &self.field().position_m);
        let mut lines = vec![
            Line::new(
                "solidus",
                GREY,
                Stroke::Dashed,
                [0.0, self.case.strand().length_m],
                [solidus_c; 2],
            ),
            Line::new(
                "centre",
                VERMILION,
                Stroke::Solid,
                position_m.clone(),
                self.centre_c(),
            ),
        ];
        for (side, field) in self.field().sides() {
            let line = |name: &str, colour, values: Vec<f64>| {
                Line::new(
                    words::on_side(name, side),
                    colour,
                    stroke_of(side),
                    position_m.clone(),
                    values,
                )
            };
            lines.push(line("surface", BLUE, self.surface_c(field)));
            lines.extend(
                self.corner_c(field)
                    .map(|corner| line("corner", PURPLE, corner)),
            );
            let spots = self
                .spots()
                .into_iter()
                .zip([SKY, ORANGE, GREEN].into_iter().cycle());
            lines.extend(
                spots.map(|((name, spot), colour)| line(&name, colour, self.spot_c(field, spot))),
            );
        }

        let mut chart = Chart::new("", POSITION, "temperature (°C)", lines);
        chart.labels.strips = self.strips();
        if let Some(from_m) = self.simulation.length_at_solid_0_3_m {
            let to_m = self
                .simulation
                .length_at_solid_0_7_m
                .unwrap_or(f64::INFINITY);
            chart.bands.push(ShadedBox::new(
                "core 0.3 to 0.7 solid",
                VERMILION,
                0.2,
                from_m..to_m,
                solidus_c..f64::INFINITY,
            ));
        }
        for limit in self.case.limits() {
            chart.bands.extend(match limit.quantity.facts().drawing {
                Drawing::SurfaceWindow if limit.spot != Spot::default() => {
                    bands_along("window beside the middle", SKY, limit)
                }
                Drawing::SurfaceWindow => bands_along("surface window", GREEN, limit),
                Drawing::CornerWindow => bands_along("corner window", PURPLE, limit),
                Drawing::PoolEnd => Vec::from_iter(limit.max.map(|max| {
                    ShadedBox::new(
                        "pool must have ended",
                        ORANGE,
                        0.3,
                        max..f64::INFINITY,
                        self.case
                            .steel()
                            .temperature_at_solid_fraction_c(limit.solid_fraction)
                            ..f64::INFINITY,
                    )
                })),
                Drawing::ShellWindow | Drawing::GapWindow | Drawing::Hidden => Vec::new(),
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
}

fn stroke_of(side: Option<BowSide>) -> Stroke {
    match side {
        Some(BowSide::Outer) => Stroke::Dashed,
        _ => Stroke::Solid,
    }
}

fn shell_figure(strands: &[StrandPictures]) -> Option<Figure> {
    let first = strands.first()?;
    let mut chart = Chart::new("", POSITION, "shell (mm)", Vec::new());
    for (strand, &colour) in strands.iter().zip(SERIES.iter().cycle()) {
        chart
            .lines
            .extend(strand.field().sides().map(|(side, field)| {
                let label = words::on_side(&strand.caption, side);
                Line::new(
                    label,
                    colour,
                    stroke_of(side),
                    field.position_m.clone(),
                    field.shell_mm.clone(),
                )
            }));
    }
    for (shell, &colour) in first
        .field()
        .softer_shells
        .iter()
        .zip(SERIES.iter().cycle())
    {
        let label = format!("to {} solid: {}", shell.solid_fraction, first.caption);
        chart.lines.push(Line::new(
            label,
            colour,
            Stroke::Dashed,
            first.field().position_m.clone(),
            shell.depth_mm.clone(),
        ));
    }
    chart.labels.strips = first.strips();
    let limits = first
        .case
        .limits()
        .iter()
        .filter(|limit| limit.quantity.facts().drawing == Drawing::ShellWindow);
    chart.bands = limits
        .flat_map(|limit| bands_along("shell window", GREEN, limit))
        .collect();
    Some(Figure::of_charts(
        "shell",
        "Shell growth at the middle of the wide face, to the solidus",
        vec![chart],
        1,
        400,
    ))
}
