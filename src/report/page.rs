//! A result as headings, paragraphs and tables, for the terminal and for HTML alike.

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

const TEXT_WIDTH: usize = 100;
const NARROWEST_WRAP: usize = 24;
const GAP: &str = "  ";
/// Stands for a space in a table's cell where no line may break.
pub const GLUE: &str = "\u{a0}";

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", content = "content", rename_all = "snake_case")]
pub enum Block {
    Heading(String),
    Paragraph(String),
    Table(PageTable),
}

#[derive(Clone, Debug, Serialize)]
pub struct PageTable {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// How many columns on the left hold words. The rest hold numbers.
    pub word_columns: usize,
    /// The terminal shows only this many rows.
    #[serde(skip)]
    pub screen_rows: usize,
}

impl PageTable {
    pub fn new(
        word_columns: usize,
        header: impl IntoIterator<Item = impl Into<String>>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        Self {
            header: header.into_iter().map(Into::into).collect(),
            rows: rows.into_iter().collect(),
            word_columns,
            screen_rows: usize::MAX,
        }
    }

    /// A heading or a cell may have several lines. A table too wide for the screen wraps its last column if
    /// that holds words, and otherwise goes on below with the columns that did not fit.
    pub fn text(&self) -> String {
        let height = self
            .header
            .iter()
            .map(|title| title.lines().count())
            .max()
            .unwrap_or(0);
        let header = (0..height).map(|line| {
            let titles = self.header.iter();
            titles
                .map(|title| title.lines().rev().nth(height - 1 - line).unwrap_or(""))
                .collect()
        });
        let shown = self.rows.iter().take(self.screen_rows).flat_map(|row| {
            let height = row
                .iter()
                .map(|cell| cell.lines().count())
                .max()
                .unwrap_or(0);
            (0..height.max(1)).map(|line| {
                row.iter()
                    .map(|cell| cell.lines().nth(line).unwrap_or(""))
                    .collect()
            })
        });
        let rows: Vec<Vec<&str>> = header.chain(shown).collect();
        let width = |column: usize| {
            rows.iter()
                .map(|row| row[column].width())
                .max()
                .unwrap_or(0)
        };
        let widths: Vec<usize> = (0..self.header.len()).map(width).collect();

        let block = |columns: Vec<usize>| {
            rows.iter()
                .map(|row| self.line(row, &columns, &widths))
                .collect::<String>()
        };
        let blocks: Vec<String> = self.column_groups(&widths).into_iter().map(block).collect();
        let mut text = blocks.join("\n");
        if self.rows.len() > self.screen_rows {
            text += &format!(
                "  and {} more in the output folder\n",
                self.rows.len() - self.screen_rows
            );
        }
        text
    }

    /// Each group repeats the columns of words.
    fn column_groups(&self, widths: &[usize]) -> Vec<Vec<usize>> {
        let words: Vec<usize> = (0..self.word_columns.min(widths.len())).collect();
        let mut groups = vec![words.clone()];
        for column in words.len()..widths.len() {
            let group = &groups[groups.len() - 1];
            let used: usize = group
                .iter()
                .chain([&column])
                .map(|&member| GAP.len() + widths[member])
                .sum();
            if used > TEXT_WIDTH && group.len() > words.len() {
                groups.push(words.clone());
            }
            groups
                .last_mut()
                .into_iter()
                .for_each(|group| group.push(column));
        }
        groups
    }

    fn line(&self, row: &[&str], columns: &[usize], widths: &[usize]) -> String {
        let mut line = String::new();
        for &column in columns {
            let (cell, padding) = (
                row[column],
                " ".repeat(widths[column] - row[column].width()),
            );
            line += GAP;
            line += &match column < self.word_columns {
                true if column + 1 == widths.len() => {
                    let room = TEXT_WIDTH.saturating_sub(line.width()).max(NARROWEST_WRAP);
                    wrapped_to(cell, room).replace('\n', &format!("\n{}", " ".repeat(line.width())))
                }
                true => format!("{cell}{padding}"),
                false => format!("{padding}{cell}"),
            };
        }
        line.trim_end().replace(GLUE, " ") + "\n"
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Page {
    pub title: String,
    /// The answer, in a sentence or two.
    pub lead: String,
    pub blocks: Vec<Block>,
}

impl Page {
    pub fn new(title: String, lead: String) -> Self {
        Self {
            title,
            lead,
            blocks: Vec::new(),
        }
    }

    /// Ends the lead with these, since whoever reads nothing else must still see them.
    pub fn warn(&mut self, warnings: &[String]) {
        for warning in warnings {
            self.lead += &format!(" Take care: {warning}.");
        }
    }

    pub fn say(&mut self, paragraph: impl Into<String>) {
        self.blocks.push(Block::Paragraph(paragraph.into()));
    }

    /// Adds a table under a heading, unless it is empty.
    pub fn table(&mut self, heading: impl Into<String>, table: PageTable) {
        if !table.rows.is_empty() {
            self.blocks
                .extend([Block::Heading(heading.into()), Block::Table(table)]);
        }
    }

    pub fn text(&self) -> String {
        let mut text = wrapped(&self.title) + &wrapped(&self.lead);
        let mut after_paragraph = false;
        for block in &self.blocks {
            text += &match block {
                Block::Heading(heading) => format!("\n{heading}\n"),
                Block::Paragraph(paragraph) => format!(
                    "{}{}",
                    if after_paragraph { "" } else { "\n" },
                    wrapped(paragraph)
                ),
                Block::Table(table) => table.text(),
            };
            after_paragraph = matches!(block, Block::Paragraph(_));
        }
        text
    }
}

pub fn wrapped(paragraph: &str) -> String {
    wrapped_to(paragraph, TEXT_WIDTH)
}

pub fn wrapped_to(paragraph: &str, width: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in paragraph.split(' ').filter(|word| !word.is_empty()) {
        match lines.last_mut() {
            Some(line) if line.width() + word.width() < width => *line += &format!(" {word}"),
            _ => lines.push(word.to_owned()),
        }
    }
    lines.join("\n") + "\n"
}
