//! Lays a card out as HTML, in the largest letters that fit on one sheet of A4 or Letter.

use html_escape::encode_quoted_attribute as escape;
use unicode_width::UnicodeWidthStr;

use crate::report::page::wrapped_to;

const STYLE: &str = include_str!("../../../data/card.css");
/// What both sizes of paper have inside their margins.
const WIDTH_MM: f64 = 188.0;
const HEIGHT_MM: f64 = 255.0;
const MM_PER_POINT: f64 = 25.4 / 72.0;
/// In half points. A card with more rows than one sheet is promised for keeps the last size, and goes on overleaf.
const LARGEST: u32 = 24;
const SMALLEST: u32 = 6;
const OVERLEAF: u32 = 17;
const ROWS_PER_SHEET: usize = 25;
/// As the style has them, in units of the letters' size.
const LINE_HEIGHT: f64 = 1.2;
const SMALL: f64 = 0.85;
const TITLE: f64 = 1.5;
const PADDING: f64 = 0.6;
/// The mean width of a letter, if it is bold and if not. These are for a wider font than the one that is asked for.
const LETTER_WIDTHS: [f64; 2] = [0.62, 0.55];

pub const COLUMNS: usize = 4;
const COLUMN_SHARES: [f64; COLUMNS] = [0.31, 0.25, 0.31, 0.13];

/// A line in bold, and what is said under it in small letters.
#[derive(Default)]
pub struct Text {
    pub bold: String,
    pub small: String,
    /// White on black.
    pub is_alarm: bool,
}

pub struct Card {
    pub title: String,
    pub above: Vec<Text>,
    pub header: [&'static str; COLUMNS],
    pub rows: Vec<[Text; COLUMNS]>,
    pub below: Vec<Text>,
}

impl Text {
    pub fn new(bold: impl Into<String>, small: impl Into<String>) -> Self {
        Self {
            bold: bold.into(),
            small: small.into(),
            is_alarm: false,
        }
    }

    pub fn alarm(self) -> Self {
        Self {
            is_alarm: true,
            ..self
        }
    }

    fn html(&self, tag: &str) -> String {
        let class = if self.is_alarm {
            " class=\"alarm\""
        } else {
            ""
        };
        let parts = [("b", &self.bold), ("small", &self.small)].into_iter();
        let parts = parts.filter(|(_, text)| !text.is_empty());
        let inside = parts
            .map(|(tag, text)| format!("<{tag}>{}</{tag}> ", escape(text).replace('\n', "<br>")));
        format!(
            "<{tag}{class}>{}</{tag}>",
            String::from_iter(inside).trim_end()
        )
    }

    /// Both in units of the letters' size, with its padding.
    fn height(&self, width: f64) -> f64 {
        let lines = |text: &str, letter_width: f64| {
            let letters = ((width - PADDING) / letter_width).max(1.0) as usize;
            let wrapped = String::from_iter(text.lines().map(|line| wrapped_to(line, letters)));
            wrapped
                .lines()
                .map(|line| line.width().div_ceil(letters))
                .sum::<usize>() as f64
        };
        let [bold, small] = [
            lines(&self.bold, LETTER_WIDTHS[0]),
            lines(&self.small, SMALL * LETTER_WIDTHS[1]),
        ];
        LINE_HEIGHT * (bold + SMALL * small) + PADDING
    }
}

impl Card {
    pub fn html(&self) -> String {
        let smallest = if self.rows.len() > ROWS_PER_SHEET {
            OVERLEAF
        } else {
            SMALLEST
        };
        let fits = |&half_points: &u32| self.height_mm(f64::from(half_points) / 2.0) <= HEIGHT_MM;
        let points = f64::from((smallest..=LARGEST).rev().find(fits).unwrap_or(smallest)) / 2.0;
        let paragraphs =
            |all: &[Text]| String::from_iter(all.iter().map(|text| text.html("p") + "\n"));
        let header = self.header.iter().zip(COLUMN_SHARES).map(|(title, share)| {
            format!("<th style=\"width: {:.0}%\">{title}</th>", 100.0 * share)
        });
        let row = |cells: &[Text; COLUMNS]| {
            format!(
                "<tr>{}</tr>\n",
                String::from_iter(cells.iter().map(|cell| cell.html("td")))
            )
        };
        format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{title}</title>\n\
             <style>\n{STYLE}body {{ font-size: {points}pt; }}\n</style>\n<h1>{title}</h1>\n{}\
             <table>\n<thead><tr>{}</tr></thead>\n<tbody>\n{}</tbody>\n</table>\n{}</html>\n",
            paragraphs(&self.above),
            String::from_iter(header),
            String::from_iter(self.rows.iter().map(row)),
            paragraphs(&self.below),
            title = escape(&self.title),
        )
    }

    fn height_mm(&self, points: f64) -> f64 {
        let width = WIDTH_MM / (MM_PER_POINT * points);
        let row = |cells: &[Text; COLUMNS]| {
            let heights = cells
                .iter()
                .zip(COLUMN_SHARES)
                .map(|(cell, share)| cell.height(share * width));
            heights.fold(0.0, f64::max)
        };
        let title = TITLE * Text::new(&self.title, "").height(width / TITLE);
        let header = row(&self.header.map(|title| Text::new(title, "")));
        let paragraphs = self
            .above
            .iter()
            .chain(&self.below)
            .map(|text| text.height(width));
        let rest: f64 = paragraphs.chain(self.rows.iter().map(row)).sum();
        MM_PER_POINT * points * (title + header + rest)
    }
}
