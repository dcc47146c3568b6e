//! Colours and lettering.

use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::register_font;
use plotters::style::text_anchor::{HPos, Pos, VPos};

const FONT: &str = "sans-serif";

/// Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
pub const BLUE: RGBColor = RGBColor(0, 114, 178);
pub const VERMILION: RGBColor = RGBColor(213, 94, 0);
pub const GREEN: RGBColor = RGBColor(0, 158, 115);
pub const ORANGE: RGBColor = RGBColor(230, 159, 0);
pub const PURPLE: RGBColor = RGBColor(204, 121, 167);
pub const SKY: RGBColor = RGBColor(86, 180, 233);
pub const GREY: RGBColor = RGBColor(130, 130, 130);
pub const INK: RGBColor = RGBColor(30, 30, 30);
pub const SERIES: [RGBColor; 8] = [BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, GREY];

pub type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
pub type DrawResult<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

pub fn font(size: u32) -> TextStyle<'static> {
    static REGISTER: Once = Once::new();
    REGISTER.call_once(|| {
        drop(register_font(
            FONT,
            FontStyle::Normal,
            dejavu::sans::regular(),
        ))
    });
    (FONT, size).into_font().color(&INK)
}

/// Writes one line, centred on `at` vertically.
pub fn write(area: &Area, text: &str, at: (i32, i32), size: u32, anchor: HPos) -> DrawResult {
    Ok(area.draw_text(text, &font(size).pos(Pos::new(anchor, VPos::Center)), at)?)
}

pub fn text_width(text: &str, size: u32) -> i32 {
    font(size)
        .font
        .box_size(text)
        .map_or(0, |size| size.0 as i32)
}

/// `text`, cut short with an ellipsis if it would be wider than `width` pixels.
pub fn shortened(text: &str, size: u32, width: i32) -> String {
    let cuts = text
        .char_indices()
        .rev()
        .take_while(|(end, _)| *end > 0)
        .map(|(end, _)| format!("{}…", &text[..end]));
    [text.to_owned()]
        .into_iter()
        .chain(cuts)
        .find(|shown| text_width(shown, size) <= width)
        .unwrap_or_default()
}
