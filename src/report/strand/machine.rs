//! The machine from the side, with its rolls and zones, and the shell and pool in the strand.

use std::ops::Range;

use plotters::style::RGBColor;

use super::StrandPictures;
use crate::Case;
use crate::case::{BowSide, Zone};
use crate::report::plot::{
    BLUE, Caption, Disc, Figure, GREEN, INK, Labels, ORANGE, Panel, Polygon, SKY, Sketch,
};
use crate::report::words;

const SHELL: RGBColor = RGBColor(150, 150, 155);
const COPPER: RGBColor = RGBColor(140, 80, 40);
const SEGMENT: RGBColor = RGBColor(205, 205, 205);
/// The strand is drawn at least this thick, as a share of its length.
const DRAWN_THICKNESS: f64 = 1.0 / 32.0;
/// What lies beside the strand, in its drawn half-thicknesses from the centre line.
const MOULD: Range<f64> = 1.0..1.6;
const SPRAYS: Range<f64> = 1.7..1.95;
const SEGMENTS: Range<f64> = 2.1..2.35;
const LARGEST_ROLL_RADIUS: f64 = 0.3;
const POINTS_PER_M: f64 = 8.0;

/// Places things beside the strand's centre line.
struct SideView<'a> {
    case: &'a Case,
    /// As drawn.
    half_thickness_m: f64,
}

impl SideView<'_> {
    /// `out` is in half-thicknesses, toward one side.
    fn at(&self, position_m: f64, side: BowSide, out: f64) -> [f64; 2] {
        let point = self.case.bow().point(position_m);
        let inward_m =
            out * self.half_thickness_m * if side == BowSide::Inner { 1.0 } else { -1.0 };
        let (sine, cosine) = point.angle_rad.sin_cos();
        [
            point.forward_m + inward_m * cosine,
            point.head_m - inward_m * sine,
        ]
    }

    fn band(
        &self,
        label: &'static str,
        colour: RGBColor,
        along_m: Range<f64>,
        side: BowSide,
        out: Range<f64>,
    ) -> Polygon {
        let steps = (POINTS_PER_M * (along_m.end - along_m.start))
            .ceil()
            .max(1.0);
        let positions_m = (0..=steps as u32)
            .map(|step| along_m.start + (along_m.end - along_m.start) * f64::from(step) / steps);
        let near = positions_m
            .clone()
            .map(|at_m| self.at(at_m, side, out.start));
        let far = positions_m.rev().map(|at_m| self.at(at_m, side, out.end));
        Polygon {
            label,
            colour,
            corners: near.chain(far).collect(),
        }
    }

    fn caption(&self, text: String, position_m: f64, side: BowSide, out: f64) -> Caption {
        Caption {
            text,
            at: self.at(position_m, side, out),
            away: self.at(position_m, side, out + 1.0),
        }
    }

    fn add_zone(&self, zone: &Zone, colour: RGBColor, sketch: &mut Sketch) {
        let loops = &self.case.loops()[zone.loops.clone()];
        for side in BowSide::BOTH {
            if loops
                .iter()
                .any(|spray_loop| !spray_loop.is_dry() && spray_loop.serves(side))
            {
                sketch.polygons.push(self.band(
                    "spray zones",
                    colour,
                    zone.start_m..zone.end_m,
                    side,
                    SPRAYS,
                ));
            }
        }
        let middle_m = zone.start_m.midpoint(zone.end_m);
        sketch.captions.push(self.caption(
            words::zone(&zone.name),
            middle_m,
            BowSide::Inner,
            SPRAYS.end,
        ));
    }

    fn add_rolls(&self, soft_reduction: &[String], sketch: &mut Sketch) {
        let rolls = self.case.rolls();
        for (index, gap) in rolls.gaps.iter().enumerate() {
            let room_m = rolls
                .gaps
                .get(index + 1)
                .unwrap_or(gap)
                .length_m()
                .min(gap.length_m());
            let radius_m = (0.4 * room_m).min(LARGEST_ROLL_RADIUS * self.half_thickness_m);
            sketch.discs.extend(BowSide::BOTH.map(|side| Disc {
                label: "rolls",
                colour: INK,
                centre: self.at(gap.to_m, side, 1.0 + radius_m / self.half_thickness_m),
                radius: radius_m,
            }));
        }
        for segment in &rolls.segments {
            let (label, colour) = match soft_reduction.contains(&segment.name) {
                true => ("segments for soft reduction", GREEN),
                false => ("segments", SEGMENT),
            };
            let joint_m =
                (0.1 * self.half_thickness_m).min(0.2 * (segment.end_m - segment.start_m));
            let along_m = segment.start_m + joint_m..segment.end_m - joint_m;
            sketch
                .polygons
                .push(self.band(label, colour, along_m, BowSide::Outer, SEGMENTS));
            let middle_m = segment.start_m.midpoint(segment.end_m);
            sketch.captions.push(self.caption(
                segment.name.clone(),
                middle_m,
                BowSide::Outer,
                SEGMENTS.end,
            ));
        }
    }
}

impl StrandPictures<'_> {
    /// `None` for a case that has neither a bow nor rolls.
    pub(super) fn machine_figure(&self) -> Option<Figure> {
        let has_machine = self.case.bow().is_curved() || !self.case.rolls().gaps.is_empty();
        has_machine.then(|| Figure {
            name: format!("machine{}", self.suffix),
            title: format!("The machine from the side: {}", self.caption),
            panels: [Panel::Sketch(self.sketch())]
                .into_iter()
                .chain(self.gap_charts().into_iter().map(Panel::Chart))
                .collect(),
            columns: 1,
            panel_height: 260,
        })
    }

    fn sketch(&self) -> Sketch {
        let (case, strand) = (self.case, self.case.strand());
        let half_m = strand.shape.half_thickness_m();
        let enlargement = (0.5 * DRAWN_THICKNESS * strand.length_m / half_m).ceil();
        let view = SideView {
            case,
            half_thickness_m: enlargement * half_m,
        };
        let mut sketch = Sketch {
            labels: Labels {
                title: format!("The thickness is drawn {enlargement} times as large"),
                x: "forward (m)".into(),
                y: "below the meniscus (m)".into(),
                strips: Vec::new(),
            },
            polygons: vec![
                view.band(
                    "shell",
                    SHELL,
                    0.0..strand.length_m,
                    BowSide::Inner,
                    -1.0..1.0,
                ),
                self.pool(&view),
            ],
            ..Sketch::default()
        };
        let mould = BowSide::BOTH
            .map(|side| view.band("mould", COPPER, 0.0..case.mould_end_m(), side, MOULD));
        sketch.polygons.extend(mould);
        for (zone, colour) in case.zones().iter().zip([BLUE, SKY].into_iter().cycle()) {
            view.add_zone(zone, colour, &mut sketch);
        }
        view.add_rolls(&self.simulation.soft_reduction_segments, &mut sketch);
        sketch
    }

    /// Down the inner front, and back up the outer.
    fn pool(&self, view: &SideView) -> Polygon {
        let half_mm = 1e3 * self.case.strand().shape.half_thickness_m();
        let end = self.field().station_at(
            self.simulation
                .metallurgical_length_m
                .unwrap_or(f64::INFINITY),
        );
        let front = |side: BowSide| {
            let field = self.field().on_side(side);
            (0..=end).map(move |station| {
                view.at(
                    field.position_m[station],
                    side,
                    1.0 - field.shell_mm[station] / half_mm,
                )
            })
        };
        Polygon {
            label: "pool, to the solidus",
            colour: ORANGE,
            corners: front(BowSide::Inner)
                .chain(front(BowSide::Outer).rev())
                .collect(),
        }
    }
}
