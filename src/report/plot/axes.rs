//! The frame of a panel: its axes, its title, and the strip that names the zones.

use std::ops::Range;

use plotters::chart::MeshStyle;
use plotters::coord::types::RangedCoordf64 as Linear;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::style::{Area, DrawResult, INK, font, shortened, text_width, write};

const LINE_HEIGHT: i32 = 24;
const STRIP_FILLS: [RGBColor; 2] = [RGBColor(222, 228, 234), RGBColor(238, 241, 244)];
const FAILED_FILL: RGBColor = RGBColor(247, 196, 180);

pub type Axes<'a> = ChartContext<'a, BitMapBackend<'a>, Cartesian2d<Linear, Linear>>;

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

impl Labels {
    /// Axes that fill `area`, less the labels and `right` pixels. Nothing is drawn yet.
    pub(super) fn axes<'a>(
        &self,
        area: &Area<'a>,
        [x, y]: [Range<f64>; 2],
        right: u32,
    ) -> DrawResult<Axes<'a>> {
        let lines = i32::from(!self.title.is_empty()) + i32::from(!self.strips.is_empty());
        Ok(ChartBuilder::on(area)
            .margin(12)
            .margin_top(12 + LINE_HEIGHT * lines)
            .margin_right(right)
            .x_label_area_size(40)
            .y_label_area_size(72)
            .build_cartesian_2d(x, y)?)
    }

    /// Closes the box, and heads it. Plotters' caption would leave the strips no room.
    pub(super) fn draw_frame(&self, area: &Area, axes: &Axes) -> DrawResult {
        let (x, y) = (axes.x_range(), axes.y_range());
        let (left, top) = pixel(area, axes, [x.start, y.end]);
        let (right, bottom) = pixel(area, axes, [x.end, y.start]);
        area.draw(&Rectangle::new([(left - 1, top), (right, bottom + 1)], INK))?;
        let title = shortened(&self.title, 16, area.dim_in_pixel().0 as i32 - left - 10);
        write(area, &title, (left, 18), 16, HPos::Left)?;
        for (strip, &fill) in self.strips.iter().zip(STRIP_FILLS.iter().cycle()) {
            let fill = if strip.is_failed { FAILED_FILL } else { fill };
            let [from, to] = [strip.x.start, strip.x.end].map(|x| pixel(area, axes, [x, 0.0]).0);
            let corners = [(from, top - LINE_HEIGHT + 2), (to, top - 1)];
            area.draw(&Rectangle::new(corners, fill.filled()))?;
            let fits = |name: &&String| text_width(name, 13) < to - from - 1;
            if let Some(name) = strip.names.iter().find(fits) {
                let middle = ((from + to) / 2, top - LINE_HEIGHT / 2);
                write(area, name, middle, 13, HPos::Center)?;
            }
        }
        Ok(())
    }
}

/// Ticks and labels in the style of every panel, ready to draw.
pub fn mesh<'a, 'b>(
    axes: &'b mut Axes<'a>,
    x: &str,
    y: &str,
) -> MeshStyle<'a, 'b, Linear, Linear, BitMapBackend<'a>> {
    let (width, height) = axes.plotting_area().dim_in_pixel();
    let mut mesh = axes.configure_mesh();
    mesh.disable_x_mesh()
        .max_light_lines(0)
        .bold_line_style(RGBColor(228, 228, 228))
        .axis_style(INK)
        .set_all_tick_mark_size(4)
        .x_labels((width as usize / 60).max(3))
        .y_labels((height as usize / 32).max(3))
        .x_label_formatter(&tick_text)
        .y_label_formatter(&tick_text)
        .label_style(font(14))
        .axis_desc_style(font(15))
        .x_desc(x)
        .y_desc(y);
    mesh
}

/// Where a point lies in `area`, held within the frame.
pub fn pixel(area: &Area, axes: &Axes, [x, y]: [f64; 2]) -> (i32, i32) {
    // An axis may run backwards, and a value far beyond it would overflow plotters' pixels.
    let held = |value: f64, Range { start, end }: Range<f64>| {
        value.max(start.min(end)).min(start.max(end))
    };
    let (x, y) = axes.backend_coord(&(held(x, axes.x_range()), held(y, axes.y_range())));
    let (left, top) = area.get_base_pixel();
    (x - left, y - top)
}

/// Plotters' own would write 1500 as 1500.0.
fn tick_text(value: &f64) -> String {
    ((value * 1e6).round() / 1e6 + 0.0).to_string()
}
