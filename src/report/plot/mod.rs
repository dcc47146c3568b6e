//! Pictures, drawn by plotters and encoded as PNG.

mod axes;
mod chart;
mod heat;
mod style;

use std::sync::Once;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use rayon::prelude::*;

pub use axes::{Labels, Strip};
pub use chart::{Band, Chart, Line, Stroke};
pub use heat::HeatMap;
pub use style::{BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SERIES, VERMILION};

use chart::Key;
use style::{Area, Drawn, FONT, shortened, text_width, write};

use super::error::DrawError;
use super::output::OutputFile;

const WIDTH: u32 = 1200;
const TITLE_HEIGHT: u32 = 44;
const LEGEND_HEIGHT: u32 = 26;

/// A PNG file, and what it shows.
pub struct Picture {
    pub title: String,
    pub file: OutputFile,
}

pub enum Panel {
    Chart(Chart),
    HeatMap(HeatMap),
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

    fn render(&self) -> Drawn<Vec<u8>> {
        static FONT_READY: Once = Once::new();
        FONT_READY.call_once(|| {
            drop(plotters::style::register_font(
                FONT,
                FontStyle::Normal,
                dejavu::sans::regular(),
            ))
        });

        let legend = self.legend_rows();
        let rows = self.panels.len().div_ceil(self.columns);
        let header = TITLE_HEIGHT + LEGEND_HEIGHT * legend.len() as u32;
        let height = header + rows as u32 * self.panel_height;
        let mut pixels = vec![u8::MAX; (3 * WIDTH * height) as usize];
        {
            let root = BitMapBackend::with_buffer(&mut pixels, (WIDTH, height)).into_drawing_area();
            write(
                &root,
                &shortened(&self.title, 22, WIDTH - 40),
                (20, 24),
                22,
                HPos::Left,
            )?;
            for (row, keys) in (0..).zip(&legend) {
                draw_keys(
                    &root,
                    keys,
                    (TITLE_HEIGHT + row * LEGEND_HEIGHT + 10) as i32,
                )?;
            }
            for (panel, area) in self.panels.iter().zip(
                root.split_vertically(header)
                    .1
                    .split_evenly((rows, self.columns)),
            ) {
                match panel {
                    Panel::Chart(chart) => chart.draw(&area)?,
                    Panel::HeatMap(map) => map.draw(&area)?,
                }
            }
            root.present()?;
        }

        let mut png = Vec::new();
        let mut encoder = png::Encoder::new(&mut png, WIDTH, height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_deflate_compression(png::DeflateCompression::Level(2));
        encoder.set_filter(png::Filter::Up);
        encoder.write_header()?.write_image_data(&pixels)?;
        Ok(png)
    }

    /// The legend stands above the panels, where it can cover nothing.
    fn legend_rows(&self) -> Vec<Vec<Key>> {
        let keys = self.panels.iter().flat_map(|panel| match panel {
            Panel::Chart(chart) => chart.keys(),
            Panel::HeatMap(map) => map.keys(),
        });
        let (mut rows, mut used): (Vec<Vec<Key>>, u32) = (Vec::new(), WIDTH);
        for mut key in keys.filter(|key| !key.label.is_empty()) {
            key.label = shortened(&key.label, 15, WIDTH / 2);
            if rows.iter().flatten().any(|known| known.label == key.label) {
                continue;
            }
            if used + key.width() > WIDTH - 40 {
                rows.push(Vec::new());
                used = 0;
            }
            used += key.width();
            rows.last_mut()
                .into_iter()
                .zip([key])
                .for_each(|(row, key)| row.push(key));
        }
        rows
    }
}

impl Key {
    fn width(&self) -> u32 {
        text_width(&self.label, 15) + 60
    }
}

fn draw_keys(root: &Area, keys: &[Key], y: i32) -> Drawn {
    let mut x = 20;
    for key in keys {
        match key.stroke {
            Some(stroke) => stroke.draw(root, &[(x, y), (x + 14, y), (x + 28, y)], key.colour)?,
            None => root.draw(&Rectangle::new(
                [(x, y - 7), (x + 28, y + 7)],
                key.colour.filled(),
            ))?,
        }
        write(root, &key.label, (x + 36, y), 15, HPos::Left)?;
        x += key.width() as i32;
    }
    Ok(())
}

/// Draws the figures in parallel, and skips those with nothing to show.
pub fn render(figures: Vec<Figure>) -> Result<Vec<Picture>, DrawError> {
    let picture = |figure: Figure| {
        let name = format!("{}.png", figure.name);
        match figure.render() {
            Ok(png) => Ok(Picture {
                title: figure.title,
                file: OutputFile::new(name, png),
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
