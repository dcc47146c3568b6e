//! A drawing that is true to scale: filled shapes, and words beside them.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axes::{Labels, mesh, pixel};
use super::chart::LegendEntry;
use super::style::{Area, DrawResult, shortened, text_width, write};

pub(super) const HEIGHT: u32 = 660;
const FONT_SIZE: u32 = 13;
const LONGEST_CAPTION_PIXELS: i32 = 110;
/// Around the shapes, for their captions.
const MARGIN_PIXELS: [f64; 2] = [90.0, 30.0];

pub struct Polygon {
    pub label: &'static str,
    pub colour: RGBColor,
    pub corners: Vec<[f64; 2]>,
}

pub struct Disc {
    pub label: &'static str,
    pub colour: RGBColor,
    pub centre: [f64; 2],
    pub radius: f64,
}

/// Words that stand just clear of a point. They are left out if they would cover earlier ones.
pub struct Caption {
    pub text: String,
    pub at: [f64; 2],
    /// A point on the side where they are to stand.
    pub away: [f64; 2],
}

/// y runs down the picture.
#[derive(Default)]
pub struct Sketch {
    pub labels: Labels,
    pub polygons: Vec<Polygon>,
    pub discs: Vec<Disc>,
    pub captions: Vec<Caption>,
}

impl Sketch {
    pub(super) fn keys(&self) -> Vec<LegendEntry> {
        let polygons = self
            .polygons
            .iter()
            .map(|polygon| (polygon.label, polygon.colour));
        let all = polygons.chain(self.discs.iter().map(|disc| (disc.label, disc.colour)));
        all.map(|(label, colour)| LegendEntry {
            label: label.into(),
            colour: colour.into(),
            stroke: None,
        })
        .collect()
    }

    pub(super) fn draw(&self, area: &Area) -> DrawResult {
        let blank = self.labels.axes(area, [0.0..1.0, 0.0..1.0], 30)?;
        let size = <[u32; 2]>::from(blank.plotting_area().dim_in_pixel()).map(f64::from);
        let corners = || self.polygons.iter().flat_map(|polygon| &polygon.corners);
        let extents =
            [0, 1].map(|axis| plotters::data::fitting_range(corners().map(|corner| &corner[axis])));
        let per_pixel = [0, 1].map(|axis| {
            (extents[axis].end - extents[axis].start) / (size[axis] - 2.0 * MARGIN_PIXELS[axis])
        });
        let per_pixel = per_pixel[0].max(per_pixel[1]);
        let [x, y] = [0, 1].map(|axis| {
            let (middle, half) = (
                extents[axis].start.midpoint(extents[axis].end),
                0.5 * per_pixel * size[axis],
            );
            middle - half..middle + half
        });
        let mut axes = self.labels.axes(area, [x, y.end..y.start], 30)?;
        mesh(&mut axes, &self.labels.x, &self.labels.y)
            .disable_mesh()
            .draw()?;

        let place = |at: [f64; 2]| pixel(area, &axes, at);
        for polygon in &self.polygons {
            let corners = Vec::from_iter(polygon.corners.iter().copied().map(place));
            area.draw(&plotters::element::Polygon::new(
                corners,
                polygon.colour.filled(),
            ))?;
        }
        for disc in &self.discs {
            let radius = (disc.radius / per_pixel).round().max(1.0) as i32;
            area.draw(&Circle::new(
                place(disc.centre),
                radius,
                disc.colour.filled(),
            ))?;
        }
        let mut taken: Vec<((i32, i32), i32)> = Vec::new();
        for Caption { text, at, away } in &self.captions {
            let text = shortened(text, FONT_SIZE, LONGEST_CAPTION_PIXELS);
            let (half_width, (x, y)) = (text_width(&text, FONT_SIZE) / 2 + 4, place(*at));
            let (down, right) = (away[1] - at[1]).atan2(away[0] - at[0]).sin_cos();
            let centre = (
                x + (right * f64::from(half_width + 2)) as i32,
                y + (down * f64::from(FONT_SIZE)) as i32,
            );
            let is_clear = |&((x, y), other): &((i32, i32), i32)| {
                (x - centre.0).abs() >= half_width + other
                    || (y - centre.1).abs() >= FONT_SIZE as i32
            };
            if taken.iter().all(is_clear) {
                write(area, &text, centre, FONT_SIZE, HPos::Center)?;
                taken.push((centre, half_width));
            }
        }
        self.labels.draw_frame(area, &axes)
    }
}
