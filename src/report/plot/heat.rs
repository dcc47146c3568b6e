//! A temperature map with a colour bar, and the solidus and liquidus as lines.

use std::ops::Range;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axes::{Axes, Labels, tick_text, ticks, write_upright};
use super::chart::{Key, Stroke};
use super::style::{Area, BLUE, Drawn, INK, write};

const BAR_ROOM: i32 = 124;
const SHADES: usize = 512;
/// Both lie in the brightest part of the map, so they are dark.
const CONTOUR_COLOURS: [RGBColor; 2] = [INK, BLUE];

pub struct HeatMap {
    pub labels: Labels,
    /// The nodes, rising. y runs down the picture.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// By x, then y. NaN is left blank.
    pub temperature_c: Vec<f64>,
    pub colour_range_c: Range<f64>,
    /// The solidus, then the liquidus.
    pub contours_c: [f64; 2],
    pub true_to_scale: bool,
}

/// Where a pixel lies between two nodes.
struct Between {
    node: usize,
    share: f64,
}

impl HeatMap {
    pub(super) fn keys(&self) -> Vec<Key> {
        let key = |((name, at_c), colour): ((&str, f64), RGBColor)| Key {
            label: format!("{name}, {at_c:.0} °C"),
            colour: colour.into(),
            stroke: Some(Stroke::Solid),
        };
        ["solidus", "liquidus"]
            .into_iter()
            .zip(self.contours_c)
            .zip(CONTOUR_COLOURS)
            .map(key)
            .collect()
    }

    pub(super) fn draw(&self, area: &Area) -> Drawn {
        let (x, y) = (
            self.x[0]..self.x[self.x.len() - 1],
            self.y[self.y.len() - 1]..self.y[0],
        );
        let mut axes = Axes::new(area, &self.labels, x, y, BAR_ROOM);
        if self.true_to_scale {
            axes.make_true_to_scale();
        }
        let (width, height) = (axes.columns.len(), axes.rows.len());
        let image = BitMapElement::with_owned_buffer(
            (axes.columns.start, axes.rows.start),
            (width as u32, height as u32),
            self.paint(width, height),
        );
        area.draw(&image.ok_or("the map's size is wrong")?)?;
        axes.draw_frame(area, &self.labels, false)?;
        self.draw_bar(area, &axes)
    }

    fn paint(&self, width: usize, height: usize) -> Vec<u8> {
        let columns = pixels_between(&self.x, width);
        let mut values = Vec::with_capacity(width * height);
        for row in pixels_between(&self.y, height) {
            let along_y = |node: usize| {
                let pair = &self.temperature_c[node * self.y.len() + row.node..];
                pair[0] + row.share * (pair[1] - pair[0])
            };
            values.extend(columns.iter().map(|column| {
                along_y(column.node) * (1.0 - column.share)
                    + along_y(column.node + 1) * column.share
            }));
        }

        let shades: Vec<RGBColor> = (0..SHADES)
            .map(|shade| colour(shade as f64 / (SHADES - 1) as f64))
            .collect();
        let range = &self.colour_range_c;
        let paint = |index: usize| {
            let value = values[index];
            let (row, column) = (index / width, index % width);
            let beside = [
                index - column.min(1),
                index + usize::from(column + 1 < width),
                index - row.min(1) * width,
                index + usize::from(row + 1 < height) * width,
            ];
            let crosses = |level: &f64| {
                beside
                    .iter()
                    .any(|&other| (values[other] - level) * (value - level) < 0.0)
            };
            let RGBColor(red, green, blue) = match self.contours_c.iter().position(crosses) {
                Some(contour) => CONTOUR_COLOURS[contour],
                None if value.is_nan() => WHITE,
                None => {
                    shades[(((value - range.start) / (range.end - range.start) * SHADES as f64)
                        as usize)
                        .min(SHADES - 1)]
                }
            };
            [red, green, blue]
        };
        (0..values.len()).flat_map(paint).collect()
    }

    fn draw_bar(&self, area: &Area, map: &Axes) -> Drawn {
        let left = map.columns.end + 22;
        let bar = Axes {
            x: 0.0..1.0,
            y: self.colour_range_c.clone(),
            columns: left..left + 18,
            rows: map.rows.clone(),
        };
        for row in bar.rows.clone() {
            let share = f64::from(bar.rows.end - row) / bar.rows.len() as f64;
            area.draw(&PathElement::new(
                [(left, row), (bar.columns.end, row)],
                colour(share),
            ))?;
        }
        area.draw(&Rectangle::new(
            [(left, bar.rows.start), (bar.columns.end, bar.rows.end)],
            INK,
        ))?;
        for at_c in ticks(&bar.y, bar.rows.len() / 32) {
            let (right, row) = bar.pixel([1.0, at_c]);
            area.draw(&PathElement::new([(right, row), (right + 4, row)], INK))?;
            write(area, &tick_text(at_c), (right + 7, row), 14, HPos::Left)?;
        }
        write_upright(
            area,
            "temperature (°C)",
            (left + 78, (bar.rows.start + bar.rows.end) / 2),
        )
    }
}

/// Inferno, which is perceptually uniform.
fn colour(share: f64) -> RGBColor {
    let colour = colorous::INFERNO.eval_continuous(share);
    RGBColor(colour.r, colour.g, colour.b)
}

fn pixels_between(nodes: &[f64], pixels: usize) -> Vec<Between> {
    let between = |pixel: usize| {
        let at =
            nodes[0] + (nodes[nodes.len() - 1] - nodes[0]) * (pixel as f64 + 0.5) / pixels as f64;
        let node = nodes[1..nodes.len() - 1].partition_point(|&known| known <= at);
        Between {
            node,
            share: (at - nodes[node]) / (nodes[node + 1] - nodes[node]),
        }
    };
    (0..pixels).map(between).collect()
}
