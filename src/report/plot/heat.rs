//! A temperature map with a colour bar, and some temperatures as lines.

use std::ops::Range;

use plotters::prelude::*;

use super::axes::{Axes, Labels, mesh, pixel};
use super::chart::{LegendEntry, Stroke};
use super::style::{Area, DrawResult, SKY};

const BAR_ROOM: u32 = 124;
const SHADES: usize = 512;

/// A line at one temperature. It lies in the brightest part of the map, so its colour is dark.
pub struct Contour {
    pub name: &'static str,
    pub at_c: f64,
    pub colour: RGBColor,
}

pub struct HeatMap {
    pub labels: Labels,
    /// The nodes, rising. y runs down the picture.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// By x, then y. NaN is left blank.
    pub temperature_c: Vec<f64>,
    pub colour_range_c: Range<f64>,
    /// Where two meet, the first is shown.
    pub contours: Vec<Contour>,
    /// The x and y of boxes to draw on it.
    pub outlines: Vec<[Range<f64>; 2]>,
    pub true_to_scale: bool,
}

/// Where a pixel lies between two nodes.
struct PixelPosition {
    node: usize,
    share: f64,
}

impl HeatMap {
    pub(super) fn keys(&self) -> Vec<LegendEntry> {
        let key = |contour: &Contour| LegendEntry {
            label: format!("{}, {:.0} °C", contour.name, contour.at_c),
            colour: contour.colour.into(),
            stroke: Some(Stroke::Solid),
        };
        let edges = (!self.outlines.is_empty()).then(|| LegendEntry {
            label: "edge of a loop".into(),
            colour: SKY.into(),
            stroke: Some(Stroke::Solid),
        });
        self.contours.iter().map(key).chain(edges).collect()
    }

    pub(super) fn draw(&self, area: &Area) -> DrawResult {
        let (x, y) = (&self.x, &self.y);
        let ranges = [x[0]..x[x.len() - 1], y[y.len() - 1]..y[0]];
        let mut axes = self.labels.axes(area, ranges.clone(), BAR_ROOM)?;
        if self.true_to_scale {
            let (width, height) = axes.plotting_area().dim_in_pixel();
            let aspect = (x[x.len() - 1] - x[0]) / (y[y.len() - 1] - y[0]);
            let right = width.saturating_sub((f64::from(height) * aspect) as u32);
            let bottom = height.saturating_sub((f64::from(width) / aspect) as u32);
            axes = self
                .labels
                .axes(&area.margin(0, bottom, 0, right), ranges, BAR_ROOM)?;
        }
        mesh(&mut axes, &self.labels.x, &self.labels.y)
            .disable_mesh()
            .draw()?;
        let size = axes.plotting_area().dim_in_pixel();
        let pixels = self.paint(size.0 as usize, size.1 as usize);
        let image = BitMapElement::with_owned_buffer((x[0], y[0]), size, pixels);
        axes.draw_series([image.ok_or("the map's size is wrong")?])?;
        for [x, y] in &self.outlines {
            let corners = [[x.start, y.start], [x.end, y.end]].map(|at| pixel(area, &axes, at));
            area.draw(&Rectangle::new(corners, SKY))?;
        }
        self.labels.draw_frame(area, &axes)?;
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
            let crosses = |&&Contour { at_c: level, .. }: &&Contour| {
                beside
                    .iter()
                    .any(|&other| (values[other] - level) * (value - level) < 0.0)
            };
            let RGBColor(red, green, blue) = match self.contours.iter().find(crosses) {
                Some(contour) => contour.colour,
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

    fn draw_bar(&self, area: &Area, map: &Axes) -> DrawResult {
        let (columns, rows) = map.plotting_area().get_pixel_range();
        let (left, top) = area.get_base_pixel();
        let corner = (columns.end + 22 - left, rows.start - top);
        let area = area.clone().shrink(corner, (18 + 68, rows.len() as u32));
        let mut bar = ChartBuilder::on(&area)
            .right_y_label_area_size(68)
            .build_cartesian_2d(0.0..1.0, self.colour_range_c.clone())?;
        mesh(&mut bar, "", "temperature (°C)").draw()?;
        let shades = bar
            .plotting_area()
            .strip_coord_spec()
            .split_evenly((rows.len(), 1));
        for (row, shade) in shades.iter().enumerate() {
            shade.fill(&colour(1.0 - row as f64 / rows.len() as f64))?;
        }
        Labels::default().draw_frame(&area, &bar)
    }
}

/// Inferno, which is perceptually uniform.
pub const HEAT_COLOURS: colorous::Gradient = colorous::INFERNO;

fn colour(share: f64) -> RGBColor {
    let colour = HEAT_COLOURS.eval_continuous(share);
    RGBColor(colour.r, colour.g, colour.b)
}

fn pixels_between(nodes: &[f64], pixels: usize) -> Vec<PixelPosition> {
    let between = |pixel: usize| {
        let at =
            nodes[0] + (nodes[nodes.len() - 1] - nodes[0]) * (pixel as f64 + 0.5) / pixels as f64;
        let node = nodes[1..nodes.len() - 1].partition_point(|&known| known <= at);
        PixelPosition {
            node,
            share: (at - nodes[node]) / (nodes[node + 1] - nodes[node]),
        }
    };
    (0..pixels).map(between).collect()
}

/// Round temperatures that span these.
pub fn colour_range_c(values: impl Iterator<Item = f64> + Clone) -> Range<f64> {
    let (coldest, hottest) = (
        values.clone().fold(f64::MAX, f64::min),
        values.fold(f64::MIN, f64::max),
    );
    (coldest / 50.0 - 0.01).floor() * 50.0..(hottest / 50.0 - 1e-4).ceil() * 50.0
}
