//! The frame of a panel: its title, its ticks and labels, and the strip that names the zones.

use std::ops::Range;

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::style::{Area, Drawn, FONT, INK, shortened, text_width, write};

const LEFT: i32 = 84;
const BOTTOM: i32 = 52;
const LINE_HEIGHT: i32 = 24;
const GRID: RGBColor = RGBColor(228, 228, 228);
const STRIP_FILLS: [RGBColor; 2] = [RGBColor(222, 228, 234), RGBColor(238, 241, 244)];

const FAILED_FILL: RGBColor = RGBColor(247, 196, 180);

/// A named stretch of the x axis.
#[derive(Clone)]
pub struct Strip {
    /// The first that fits is shown.
    pub names: Vec<String>,
    pub x: Range<f64>,
    pub is_failed: bool,
}

/// What the edges of a panel say.
#[derive(Clone, Default)]
pub struct Labels {
    pub title: String,
    pub x: String,
    pub y: String,
    pub strips: Vec<Strip>,
}

/// Maps values to the pixels of a panel. A range may run backwards.
pub(super) struct Axes {
    pub x: Range<f64>,
    pub y: Range<f64>,
    pub columns: Range<i32>,
    pub rows: Range<i32>,
}

impl Axes {
    /// Fills `area`, less the labels and `right` pixels.
    pub fn new(area: &Area, labels: &Labels, x: Range<f64>, y: Range<f64>, right: i32) -> Self {
        let (width, height) = area.dim_in_pixel();
        let top = 12
            + LINE_HEIGHT
                * (i32::from(!labels.title.is_empty()) + i32::from(!labels.strips.is_empty()));
        Self {
            x,
            y,
            columns: LEFT..width as i32 - right,
            rows: top..height as i32 - BOTTOM,
        }
    }

    /// Shrinks one side so that a unit is as long on both axes.
    pub fn make_true_to_scale(&mut self) {
        let spans = [&self.x, &self.y].map(|range| (range.end - range.start).abs());
        let scale = (self.columns.len() as f64 / spans[0]).min(self.rows.len() as f64 / spans[1]);
        self.columns.end = self.columns.start + (scale * spans[0]) as i32;
        self.rows.end = self.rows.start + (scale * spans[1]) as i32;
    }

    /// The pixel of a point, held within the frame.
    pub fn pixel(&self, [x, y]: [f64; 2]) -> (i32, i32) {
        let share = |value: f64, range: &Range<f64>| {
            ((value - range.start) / (range.end - range.start)).clamp(0.0, 1.0)
        };
        (
            self.columns.start + (share(x, &self.x) * self.columns.len() as f64).round() as i32,
            self.rows.end - (share(y, &self.y) * self.rows.len() as f64).round() as i32,
        )
    }

    pub fn draw_grid(&self, area: &Area) -> Drawn {
        for y in self.y_ticks() {
            area.draw(&PathElement::new(
                [self.pixel([self.x.start, y]), self.pixel([self.x.end, y])],
                GRID,
            ))?;
        }
        Ok(())
    }

    /// With `powers`, the y values are exponents of ten.
    pub fn draw_frame(&self, area: &Area, labels: &Labels, powers: bool) -> Drawn {
        let (columns, rows) = (&self.columns, &self.rows);
        area.draw(&Rectangle::new(
            [(columns.start, rows.start), (columns.end, rows.end)],
            INK,
        ))?;
        for x in ticks(&self.x, columns.len() / 60) {
            let (column, _) = self.pixel([x, 0.0]);
            area.draw(&PathElement::new(
                [(column, rows.end), (column, rows.end + 4)],
                INK,
            ))?;
            write(
                area,
                &tick_text(x),
                (column, rows.end + 14),
                14,
                HPos::Center,
            )?;
        }
        for y in self
            .y_ticks()
            .into_iter()
            .filter(|y| !powers || y.fract() == 0.0)
        {
            let (_, row) = self.pixel([0.0, y]);
            area.draw(&PathElement::new(
                [(columns.start - 4, row), (columns.start, row)],
                INK,
            ))?;
            write(
                area,
                &if powers {
                    format!("1e{}", tick_text(y))
                } else {
                    tick_text(y)
                },
                (columns.start - 8, row),
                14,
                HPos::Right,
            )?;
        }
        write(
            area,
            &labels.x,
            ((columns.start + columns.end) / 2, rows.end + 35),
            15,
            HPos::Center,
        )?;
        write_upright(area, &labels.y, (20, (rows.start + rows.end) / 2))?;
        let room = area.dim_in_pixel().0 - columns.start as u32 - 10;
        write(
            area,
            &shortened(&labels.title, 16, room),
            (columns.start, 18),
            16,
            HPos::Left,
        )?;

        for (strip, fill) in labels.strips.iter().zip(STRIP_FILLS.iter().cycle()) {
            let fill = if strip.is_failed { &FAILED_FILL } else { fill };
            let [(from, _), (to, _)] = [strip.x.start, strip.x.end].map(|x| self.pixel([x, 0.0]));
            area.draw(&Rectangle::new(
                [(from, rows.start - LINE_HEIGHT + 2), (to, rows.start - 1)],
                fill.filled(),
            ))?;
            let name = strip
                .names
                .iter()
                .find(|name| (text_width(name, 13) as i32) < to - from - 1)
                .map_or("", String::as_str);
            write(
                area,
                name,
                ((from + to) / 2, rows.start - LINE_HEIGHT / 2),
                13,
                HPos::Center,
            )?;
        }
        Ok(())
    }

    fn y_ticks(&self) -> Vec<f64> {
        ticks(&self.y, self.rows.len() / 32)
    }
}

pub(super) fn ticks(range: &Range<f64>, most: usize) -> Vec<f64> {
    RangedCoordf64::from(range.start.min(range.end)..range.start.max(range.end))
        .key_points(most.max(3))
}

pub(super) fn tick_text(value: f64) -> String {
    ((value * 1e6).round() / 1e6 + 0.0).to_string()
}

pub(super) fn write_upright(area: &Area, text: &str, at: (i32, i32)) -> Drawn {
    let font = (FONT, 15).into_font().transform(FontTransform::Rotate270);
    Ok(area.draw_text(
        text,
        &font.color(&INK).pos(Pos::new(HPos::Center, VPos::Center)),
        at,
    )?)
}
