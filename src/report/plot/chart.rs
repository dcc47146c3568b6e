//! Lines and dots over shaded bands.

use std::ops::Range;

use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::axes::{Axes, Labels};
use super::style::{Area, Drawn};

/// No mark is thinner than this, so that a limit at a point shows.
const THINNEST_BAND: i32 = 9;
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
    pub(super) fn draw(self, area: &Area, pixels: &[(i32, i32)], colour: RGBAColor) -> Drawn {
        match self {
            Self::Dashed => area.draw(&DashedPathElement::new(
                pixels.to_vec(),
                7,
                5,
                colour.stroke_width(2),
            ))?,
            // Three hairlines keep sharp corners clean, where one wide stroke would grow spikes.
            Self::Solid | Self::Marked => {
                for (right, down) in [(0, 0), (1, 0), (0, 1)] {
                    area.draw(&PathElement::new(
                        pixels
                            .iter()
                            .map(|(x, y)| (x + right, y + down))
                            .collect::<Vec<_>>(),
                        colour,
                    ))?;
                }
            }
            Self::Dots => {}
        }
        let half = match self {
            Self::Dots => 1,
            Self::Marked => 3,
            _ => return Ok(()),
        };
        for &(x, y) in pixels
            .iter()
            .step_by(pixels.len().div_ceil(MOST_DOTS).max(1))
        {
            area.draw(&Rectangle::new(
                [(x - half, y - half), (x + half + 1, y + half + 1)],
                colour.filled(),
            ))?;
        }
        Ok(())
    }
}

/// An entry of the legend.
pub struct Key {
    pub label: String,
    pub colour: RGBAColor,
    pub stroke: Option<Stroke>,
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
pub struct Band {
    pub label: &'static str,
    pub colour: RGBAColor,
    pub x: Range<f64>,
    pub y: Range<f64>,
}

impl Band {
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
    pub bands: Vec<Band>,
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

    pub(super) fn keys(&self) -> Vec<Key> {
        let lines = self.lines.iter().map(|line| Key {
            label: line.label.clone(),
            colour: line.colour.into(),
            stroke: Some(line.stroke),
        });
        lines
            .chain(self.bands.iter().map(|band| Key {
                label: band.label.into(),
                colour: band.colour,
                stroke: None,
            }))
            .collect()
    }

    pub(super) fn draw(&self, area: &Area) -> Drawn {
        let axes = Axes::new(area, &self.labels, self.x_range(), self.y_range(), 30);
        axes.draw_grid(area)?;
        for band in &self.bands {
            let ((left, bottom), (right, top)) = (
                axes.pixel([band.x.start, band.y.start]),
                axes.pixel([band.x.end, band.y.end]),
            );
            let spread = if band.x.start == band.x.end {
                THINNEST_BAND / 2
            } else {
                0
            };
            area.draw(&Rectangle::new(
                [(left - spread, top), (right + spread, bottom)],
                band.colour.filled(),
            ))?;
        }
        for line in &self.lines {
            let is_hidden = |point: &[f64; 2]| {
                !point[1].is_finite()
                    || (line.stroke == Stroke::Dots && !axes.y.contains(&point[1]))
            };
            let mut runs: Vec<Vec<(i32, i32)>> = line
                .points
                .split(is_hidden)
                .map(|run| run.iter().map(|&point| axes.pixel(point)).collect())
                .collect();
            if line.stroke == Stroke::Dots {
                runs = vec![runs.concat()];
            }
            for mut pixels in runs {
                pixels.dedup();
                line.stroke.draw(area, &pixels, line.colour.into())?;
            }
        }
        axes.draw_frame(area, &self.labels, self.powers)
    }

    fn x_range(&self) -> Range<f64> {
        let lines = self
            .lines
            .iter()
            .flat_map(|line| &line.points)
            .map(|point| point[0]);
        let marked = self.lines.iter().any(|line| line.stroke == Stroke::Marked);
        padded(lines, if marked { 0.03 } else { 0.0 })
    }

    fn y_range(&self) -> Range<f64> {
        let mut values: Vec<f64> = self
            .bands
            .iter()
            .flat_map(|band| [band.y.start, band.y.end])
            .collect();
        for line in &self.lines {
            let mut own: Vec<f64> = line
                .points
                .iter()
                .map(|point| point[1])
                .filter(|y| y.is_finite())
                .collect();
            if line.stroke == Stroke::Dots {
                own.sort_by(f64::total_cmp);
                own = own[own.len() / 10..own.len() - own.len() / 50].to_vec();
            }
            values.extend(own);
        }
        padded(values.into_iter(), 0.07)
    }
}

/// The range of the finite values, widened by a share of itself, and never empty.
fn padded(values: impl Iterator<Item = f64>, share: f64) -> Range<f64> {
    let extend = |range: Option<Range<f64>>, value: f64| {
        Some(range.map_or(value..value, |range| {
            range.start.min(value)..range.end.max(value)
        }))
    };
    let range = values
        .filter(|value| value.is_finite())
        .fold(None, extend)
        .unwrap_or(0.0..1.0);
    let (span, least) = (range.end - range.start, 1e-3 * range.end.abs().max(1.0));
    let pad = if share > 0.0 {
        (share * span).max(least)
    } else {
        f64::from(u8::from(span == 0.0))
    };
    range.start - pad..range.end + pad
}
