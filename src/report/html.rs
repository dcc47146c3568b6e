//! A page with its pictures and inputs as one HTML file that needs nothing else.

use base64::Engine;
use html_escape::encode_quoted_attribute as escape;

use super::output::OutputFile;
use super::page::{Block, Page, PageTable};
use super::words::BROKEN;
use crate::Case;

const STYLE: &str = include_str!("../../data/report.css");
/// On every page that may be printed and kept.
pub const NOTICE: &str =
    "This comes from a model. It does not replace the plant's emergency procedures.";

/// Today's date, and this program's version.
pub fn made_by() -> String {
    format!(
        "Made on {} by caster-opt {}.",
        jiff::ZonedDateTime::now().date(),
        env!("CARGO_PKG_VERSION")
    )
}

pub fn file(page: &Page, pictures: &[OutputFile], case: &Case) -> OutputFile {
    let title = escape(&page.title);
    let mut html = format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n<h1>{title}</h1>\n<p class=\"lead\">{}</p>\n<p class=\"notice\">{NOTICE} {}</p>\n",
        escape(&page.lead),
        made_by()
    );
    for block in &page.blocks {
        html += &match block {
            Block::Heading(heading) => format!("<h2>{}</h2>\n", escape(heading)),
            Block::Paragraph(paragraph) => format!("<p>{}</p>\n", escape(paragraph)),
            Block::Table(contents) => table(contents),
        };
    }
    html += "<h2>Pictures</h2>\n";
    for picture in pictures {
        let data = base64::engine::general_purpose::STANDARD.encode(&picture.bytes);
        html += &format!(
            "<img alt=\"{}\" src=\"data:image/png;base64,{data}\">\n",
            escape(picture.title.as_ref().unwrap_or(&picture.name))
        );
    }
    let steel = case.steel();
    html += &format!(
        "<h2>Inputs</h2>\n<p>Steel {}: liquidus {:.1} °C, solidus {:.1} °C. {}</p>\n<pre>{}</pre>\n<footer>{}</footer>\n</html>\n",
        escape(steel.name()),
        steel.liquidus_c(),
        steel.solidus_c(),
        escape(steel.source()),
        escape(case.text()),
        made_by()
    );
    OutputFile::new("report.html", html)
}

fn table(table: &PageTable) -> String {
    let row = |tag: &str, cells: &[String]| {
        let cell = |(column, text): (usize, &String)| {
            let class = match column >= table.word_columns {
                true if text.ends_with(BROKEN) => " class=\"number broken\"",
                true => " class=\"number\"",
                false => "",
            };
            format!(
                "<{tag}{class}>{}</{tag}>",
                escape(text).replace('\n', "<br>")
            )
        };
        format!(
            "<tr>{}</tr>\n",
            cells.iter().enumerate().map(cell).collect::<String>()
        )
    };
    let body: String = table.rows.iter().map(|cells| row("td", cells)).collect();
    let header = if table.header.iter().all(String::is_empty) {
        String::new()
    } else {
        row("th", &table.header)
    };
    format!("<table>\n<thead>{header}</thead>\n<tbody>\n{body}</tbody>\n</table>\n")
}
