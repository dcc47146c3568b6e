//! Lines and dots over shaded bands.

use std::ops::Range;

use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axes::{Labels, mesh, pixel};
use super::style::{Area, DrawResult, write};

/// Pixels added to each side of a limit at a point, so that it shows.
const POINT_SPREAD: i32 = 4;
/// Dots beyond this many would only thicken the cloud.
const MOST_DOTS: usize = 4000;

#[derive(Clone, Copy, PartialEq)]
pub enum Stroke {
    Solid,
    Dashed,
    /// Small, for many measurements. They do not stretch the axis, since some are wild.
    Dots,
    /// A solid line through large dots.
    Marked,
}

impl Stroke {
    fn draw(self, area: &Area, pixels: &[(i32, i32)], colour: RGBAColor) -> DrawResult {
        if self == Self::Dashed {
            let dashes = DashedPathElement::new(pixels.to_vec(), 7, 5, colour.stroke_width(2));
            return Ok(area.draw(&dashes)?);
        }
        if self != Self::Dots {
            // Three hairlines keep sharp corners clean, where plotters' wide stroke grows spikes.
            for (right, down) in [(0, 0), (1, 0), (0, 1)] {
                let path: Vec<_> = pixels.iter().map(|(x, y)| (x + right, y + down)).collect();
                area.draw(&PathElement::new(path, colour))?;
            }
        }
        if self != Self::Solid {
            let half = if self == Self::Dots { 1 } else { 3 };
            let step = pixels.len().div_ceil(MOST_DOTS).max(1);
            for &(x, y) in pixels.iter().step_by(step) {
                let corners = [(x - half, y - half), (x + half + 1, y + half + 1)];
                area.draw(&Rectangle::new(corners, colour.filled()))?;
            }
        }
        Ok(())
    }
}

/// An entry of the legend.
pub struct LegendEntry {
    pub label: String,
    pub colour: RGBAColor,
    pub stroke: Option<Stroke>,
}

impl LegendEntry {
    pub fn draw(&self, area: &Area, (x, y): (i32, i32)) -> DrawResult {
        let patch = Rectangle::new([(x, y - 7), (x + 28, y + 7)], self.colour.filled());
        match self.stroke {
            Some(stroke) => stroke.draw(area, &[(x, y), (x + 14, y), (x + 28, y)], self.colour)?,
            None => area.draw(&patch)?,
        }
        write(area, &self.label, (x + 36, y), 15, HPos::Left)
    }
}

/// A point that is not finite leaves a gap.
pub struct Line {
    pub label: String,
    pub colour: RGBColor,
    pub stroke: Stroke,
    pub points: Vec<[f64; 2]>,
}

impl Line {
    pub fn new(
        label: impl Into<String>,
        colour: RGBColor,
        stroke: Stroke,
        x: impl IntoIterator<Item = f64>,
        y: impl IntoIterator<Item = f64>,
    ) -> Self {
        Self {
            label: label.into(),
            colour,
            stroke,
            points: x.into_iter().zip(y).map(|(x, y)| [x, y]).collect(),
        }
    }
}

/// A shaded box. An infinite side runs to the frame.
pub struct ShadedBox {
    pub label: &'static str,
    pub colour: RGBAColor,
    pub x: Range<f64>,
    pub y: Range<f64>,
}

impl ShadedBox {
    pub fn new(
        label: &'static str,
        colour: RGBColor,
        opacity: f64,
        x: Range<f64>,
        y: Range<f64>,
    ) -> Self {
        Self {
            label,
            colour: colour.mix(opacity),
            x,
            y,
        }
    }
}

#[derive(Default)]
pub struct Chart {
    pub labels: Labels,
    pub lines: Vec<Line>,
    pub bands: Vec<ShadedBox>,
    /// Whether the y values are exponents of ten.
    pub powers: bool,
}

impl Chart {
    pub fn new(
        title: impl Into<String>,
        x: impl Into<String>,
        y: impl Into<String>,
        lines: Vec<Line>,
    ) -> Self {
        Self {
            labels: Labels {
                title: title.into(),
                x: x.into(),
                y: y.into(),
                strips: Vec::new(),
            },
            lines,
            ..Self::default()
        }
    }

    pub(super) fn keys(&self) -> Vec<LegendEntry> {
        let lines = self.lines.iter().map(|line| LegendEntry {
            label: line.label.clone(),
            colour: line.colour.into(),
            stroke: Some(line.stroke),
        });
        lines
            .chain(self.bands.iter().map(|band| LegendEntry {
                label: band.label.into(),
                colour: band.colour,
                stroke: None,
            }))
            .collect()
    }

    pub(super) fn draw(&self, area: &Area) -> DrawResult {
        let (x, y) = (self.x_range(), self.y_range());
        let mut axes = self.labels.axes(area, [x, y.clone()], 30)?;
        // The values are exponents already, so a log scale would only add a second type of axes.
        let power = |y: &f64| match y.fract() {
            0.0 => format!("1e{}", *y as i32),
            _ => String::new(),
        };
        let mut mesh = mesh(&mut axes, &self.labels.x, &self.labels.y);
        if self.powers {
            mesh.y_label_formatter(&power);
        }
        mesh.draw()?;

        for band in &self.bands {
            let (left, bottom) = pixel(area, &axes, [band.x.start, band.y.start]);
            let (right, top) = pixel(area, &axes, [band.x.end, band.y.end]);
            let spread = POINT_SPREAD * i32::from(band.x.start == band.x.end);
            let line = i32::from(band.y.start == band.y.end);
            let corners = [(left - spread, top - line), (right + spread, bottom + line)];
            area.draw(&Rectangle::new(corners, band.colour.filled()))?;
        }
        for line in &self.lines {
            let shown = line
                .points
                .iter()
                .filter(|point| line.stroke != Stroke::Dots || y.contains(&point[1]));
            let shown: Vec<[f64; 2]> = shown.copied().collect();
            for run in shown.split(|point| !point[1].is_finite()) {
                let mut pixels: Vec<_> = run.iter().map(|&at| pixel(area, &axes, at)).collect();
                pixels.dedup();
                line.stroke.draw(area, &pixels, line.colour.into())?;
            }
        }
        self.labels.draw_frame(area, &axes)
    }

    fn x_range(&self) -> Range<f64> {
        let points = self.lines.iter().flat_map(|line| &line.points);
        let marked = self.lines.iter().any(|line| line.stroke == Stroke::Marked);
        padded(points.map(|[x, _]| *x), if marked { 0.03 } else { 0.0 })
    }

    fn y_range(&self) -> Range<f64> {
        let lines = self.lines.iter().flat_map(|line| {
            let values = line.points.iter().map(|[_, y]| *y);
            let mut values: Vec<f64> = values.filter(|y| y.is_finite()).collect();
            if line.stroke == Stroke::Dots {
                values.sort_by(f64::total_cmp);
                values = values[values.len() / 10..values.len() - values.len() / 50].to_vec();
            }
            values
        });
        let edges = |band: &ShadedBox| [band.y.start, band.y.end];
        padded(lines.chain(self.bands.iter().flat_map(edges)), 0.07)
    }
}

/// The range of the finite values, widened by a share of itself, and never empty.
fn padded(values: impl Iterator<Item = f64>, share: f64) -> Range<f64> {
    let finite: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    let range = plotters::data::fitting_range(&finite);
    let (span, least) = (range.end - range.start, 1e-3 * range.end.abs().max(1.0));
    let pad = if share > 0.0 {
        (share * span).max(least)
    } else {
        f64::from(u8::from(span == 0.0))
    };
    range.start - pad..range.end + pad
}
