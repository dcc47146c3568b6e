//! Maps of one steady strand: along its middle, over its surface, and across it.

use std::ops::Range;

use super::{POSITION, StrandPictures};
use crate::case::{BowSide, Shape, StrandFace};
use crate::casting::Field;
use crate::report::plot::{
    BLUE, Contour, Figure, GREEN, HeatMap, INK, Labels, PURPLE, Panel, colour_range_c,
};
use crate::report::vtk;

/// Nodes across a round's picture.
const ROUND_NODES: usize = 241;

impl StrandPictures<'_> {
    fn heat_map(
        &self,
        labels: Labels,
        [x, y]: [Vec<f64>; 2],
        temperature_c: Vec<f64>,
        colour_range_c: Range<f64>,
    ) -> HeatMap {
        let contours = [
            ("solidus", 1.0, INK),
            ("liquidus", 0.0, BLUE),
            ("0.7 solid", 0.7, GREEN),
            ("0.3 solid", 0.3, PURPLE),
        ];
        let contours = contours.map(|(name, solid_fraction, colour)| Contour {
            name,
            at_c: self
                .case
                .steel()
                .temperature_at_solid_fraction_c(solid_fraction),
            colour,
        });
        HeatMap {
            true_to_scale: labels.strips.is_empty(),
            labels,
            x,
            y,
            temperature_c,
            colour_range_c,
            contours: contours.into(),
            outlines: Vec::new(),
        }
    }

    pub(super) fn field_figure(&self, range_c: Range<f64>) -> Figure {
        let field = self.field();
        let labels = Labels {
            title: String::new(),
            x: POSITION.into(),
            y: match field.has_two_sides() {
                true => "depth below the inner face (mm)".into(),
                false => "depth below the surface (mm)".into(),
            },
            strips: self.strips(),
        };
        let (depths_m, middle) = (field.distinct_depths_m(), field.inset_m.len() - 1);
        let temperature_c = (0..field.position_m.len())
            .flat_map(|station| field.through_c(station, middle).take(depths_m.len()))
            .collect();
        Figure {
            name: format!("field{}", self.suffix),
            title: format!("Temperature field: {}", self.caption),
            panels: vec![Panel::HeatMap(self.heat_map(
                labels,
                [field.position_m.clone(), millimetres(&depths_m)],
                temperature_c,
                range_c,
            ))],
            columns: 1,
            panel_height: 400,
        }
    }

    /// Cross-sections from the mould's exit to near the pool's end.
    pub(super) fn sections_figure(&self) -> Option<Figure> {
        let (field, shape) = (self.field(), self.case.strand().shape);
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
                .flat_map(|&station| {
                    [0, field.inset_m.len() - 1].map(|inset| field.through_c(station, inset))
                })
                .flatten(),
        );
        let is_wide =
            field.inset_m[field.inset_m.len() - 1] > 2.0 * field.depth_m[field.depth_m.len() - 1];
        let section = |station: usize| {
            let labels = Labels {
                title: format!("at {:.2} m", field.position_m[station]),
                x: "across (mm)".into(),
                y: match field.has_two_sides() {
                    true => "inner to outer (mm)".into(),
                    false => "through (mm)".into(),
                },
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

    /// A rectangle's surface unrolled, from the middle of the wide face round the corner to the
    /// middle of the narrow face. Each side that differs has its own panel.
    pub(super) fn surface_figure(&self) -> Option<Figure> {
        let sides = self.field().sides();
        self.case.strand().shape.has_corners().then(|| {
            let range_c = colour_range_c(sides.clone().flat_map(|(_, field)| unrolled_c(field)));
            let panel =
                |(side, field)| Panel::HeatMap(self.surface_map(side, field, range_c.clone()));
            Figure {
                name: format!("surface{}", self.suffix),
                title: format!("Surface temperature: {}", self.caption),
                panels: sides.map(panel).collect(),
                columns: 1,
                panel_height: 480,
            }
        })
    }

    fn surface_map(&self, side: Option<BowSide>, field: &Field, range_c: Range<f64>) -> HeatMap {
        let corner_m = self.case.strand().shape.half_face_m(StrandFace::Wide);
        let wide_m = field.inset_m.iter().rev().map(|inset_m| corner_m - inset_m);
        let narrow_m = field.depth_m[1..].iter().map(|depth_m| corner_m + depth_m);
        let around_mm = millimetres(&Vec::from_iter(wide_m.chain(narrow_m)));
        let labels = Labels {
            title: side.map_or(String::new(), |side| format!("{} side", side.name())),
            x: POSITION.into(),
            y: format!(
                "around from mid-face (mm); narrow face from {:.0}",
                1e3 * corner_m
            ),
            strips: self.strips(),
        };
        HeatMap {
            contours: Vec::new(),
            outlines: self.loop_outlines(side.unwrap_or_default()),
            ..self.heat_map(
                labels,
                [field.position_m.clone(), around_mm],
                unrolled_c(field).collect(),
                range_c,
            )
        }
    }

    fn loop_outlines(&self, side: BowSide) -> Vec<[Range<f64>; 2]> {
        let (shape, mut outlines) = (self.case.strand().shape, Vec::new());
        let quarter_m = shape.half_face_m(StrandFace::Wide) + shape.half_face_m(StrandFace::Narrow);
        for zone in self.case.zones() {
            for band in self.case.loops()[zone.loops.clone()]
                .iter()
                .filter(|spray_loop| spray_loop.serves(side))
                .filter_map(|spray_loop| spray_loop.band)
            {
                let around_mm = |across_m: f64| {
                    1e3 * match band.face {
                        StrandFace::Wide => across_m,
                        StrandFace::Narrow => quarter_m - across_m,
                    }
                };
                outlines.push([
                    zone.start_m..zone.end_m,
                    around_mm(band.from_m)..around_mm(band.to_m),
                ]);
            }
        }
        outlines
    }
}

/// By station, then round the corner.
fn unrolled_c(field: &Field) -> impl Iterator<Item = f64> + Clone {
    (0..field.position_m.len()).flat_map(move |station| {
        let wide = (0..field.inset_m.len())
            .rev()
            .map(move |row| field.column_c(station, row)[0]);
        wide.chain(field.column_c(station, 0)[1..].iter().copied())
    })
}

fn millimetres(metres: &[f64]) -> Vec<f64> {
    metres.iter().map(|length_m| 1e3 * length_m).collect()
}

fn rectangle(field: &Field, station: usize) -> ([Vec<f64>; 2], Vec<f64>) {
    let (across, through) = (vtk::mirrored(&field.inset_m), vtk::mirrored(&field.depth_m));
    let temperature_c = across
        .iter()
        .flat_map(|row| field.through_c(station, row.index))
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
