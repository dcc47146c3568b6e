//! Pictures, drawn by plotters and encoded as PNG.

mod axes;
mod chart;
mod heat;
mod sketch;
mod style;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use rayon::prelude::*;

pub use axes::{Labels, Strip};
pub use chart::{Chart, Line, ShadedBox, Stroke};
pub use heat::{Contour, HEAT_COLOURS, HeatMap, colour_range_c};
pub use sketch::{Caption, Disc, Polygon, Sketch};
pub use style::{BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SERIES, SKY, VERMILION};

use chart::LegendEntry;
use style::{DrawResult, shortened, text_width, write};

use super::error::DrawError;
use super::output::OutputFile;

const WIDTH: i32 = 1200;
const TITLE_HEIGHT: i32 = 44;
const LEGEND_HEIGHT: i32 = 26;

pub enum Panel {
    Chart(Chart),
    HeatMap(HeatMap),
    /// It has a height of its own.
    Sketch(Sketch),
}

/// Panels in a grid, under one title and one legend.
pub struct Figure {
    /// The file's name, less `.png`.
    pub name: String,
    pub title: String,
    pub panels: Vec<Panel>,
    pub columns: usize,
    pub panel_height: u32,
}

impl Figure {
    pub fn of_charts(
        name: impl Into<String>,
        title: impl Into<String>,
        charts: Vec<Chart>,
        columns: usize,
        panel_height: u32,
    ) -> Self {
        Self {
            name: name.into(),
            title: title.into(),
            panels: charts.into_iter().map(Panel::Chart).collect(),
            columns,
            panel_height,
        }
    }

    fn render(&self) -> DrawResult<Vec<u8>> {
        let legend = self.legend();
        let header = legend.last().map_or(TITLE_HEIGHT, |(_, (_, y))| y + 16) as u32;
        let rows = self.panels.chunks(self.columns);
        let height = |row: &[Panel]| match row {
            [Panel::Sketch(_), ..] => sketch::HEIGHT,
            _ => self.panel_height,
        };
        let size = (WIDTH as u32, header + rows.clone().map(height).sum::<u32>());
        let mut pixels = vec![u8::MAX; (3 * size.0 * size.1) as usize];
        {
            let root = BitMapBackend::with_buffer(&mut pixels, size).into_drawing_area();
            let title = shortened(&self.title, 22, WIDTH - 40);
            write(&root, &title, (20, 24), 22, HPos::Left)?;
            for (key, at) in legend {
                key.draw(&root, at)?;
            }
            let (mut rest, mut areas) = (root.margin(header, 0, 0, 0), Vec::new());
            for row in rows {
                let strip;
                (strip, rest) = rest.split_vertically(height(row));
                areas.extend(strip.split_evenly((1, self.columns)));
            }
            for (panel, area) in self.panels.iter().zip(areas) {
                match panel {
                    Panel::Chart(chart) => chart.draw(&area)?,
                    Panel::HeatMap(map) => map.draw(&area)?,
                    Panel::Sketch(sketch) => sketch.draw(&area)?,
                }
            }
            root.present()?;
        }

        let mut png = Vec::new();
        let mut encoder = png::Encoder::new(&mut png, size.0, size.1);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_deflate_compression(png::DeflateCompression::Level(2));
        encoder.set_filter(png::Filter::Up);
        encoder.write_header()?.write_image_data(&pixels)?;
        Ok(png)
    }

    /// Each key and its place, in rows above the panels. Plotters' series labels are one column
    /// inside one chart, where they cover data.
    fn legend(&self) -> Vec<(LegendEntry, (i32, i32))> {
        let keys = self.panels.iter().flat_map(|panel| match panel {
            Panel::Chart(chart) => chart.keys(),
            Panel::HeatMap(map) => map.keys(),
            Panel::Sketch(sketch) => sketch.keys(),
        });
        let mut placed: Vec<(LegendEntry, _)> = Vec::new();
        let (mut x, mut y) = (20, TITLE_HEIGHT + 10);
        for mut key in keys.filter(|key| !key.label.is_empty()) {
            key.label = shortened(&key.label, 15, WIDTH / 2);
            if placed.iter().all(|(known, _)| known.label != key.label) {
                let width = text_width(&key.label, 15) + 60;
                if x + width > WIDTH - 20 {
                    (x, y) = (20, y + LEGEND_HEIGHT);
                }
                placed.push((key, (x, y)));
                x += width;
            }
        }
        placed
    }
}

/// Draws the figures in parallel, and skips those with nothing to show.
pub fn render(figures: Vec<Figure>) -> Result<Vec<OutputFile>, DrawError> {
    let picture = |figure: Figure| {
        let name = format!("{}.png", figure.name);
        match figure.render() {
            Ok(png) => Ok(OutputFile {
                title: Some(figure.title),
                ..OutputFile::new(name, png)
            }),
            Err(error) => Err(DrawError::Picture {
                name,
                reason: error.to_string(),
            }),
        }
    };
    figures
        .into_par_iter()
        .filter(|figure| !figure.panels.is_empty())
        .map(picture)
        .collect()
}
