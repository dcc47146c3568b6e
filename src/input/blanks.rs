//! Rows of a table whose columns are set apart by blanks, as programs print them.

use std::fs::File;

use super::delimited;
use super::number::is_number;
use super::row::{Row, Visitor};

/// Where a line of words is cut. A line of numbers is cut at every blank.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum WordBreak {
    /// Between words, but a bracket stays with the word before it: `T (C) k (W/(m K))`.
    Words,
    /// At two blanks or more, or a tab: `T (C)  Liquid fraction`.
    WideGaps,
    /// After each bracket: `Specific heat (J/(kg K)) Liquid fraction`.
    Brackets,
}

impl WordBreak {
    pub const ALL: [Self; 3] = [Self::Words, Self::WideGaps, Self::Brackets];

    fn cells(self, line: &str) -> Vec<&str> {
        // A header may be a comment, and a row of units starts with a bracket.
        let line = line
            .strip_prefix("# ")
            .or(line.strip_prefix("% "))
            .unwrap_or(line)
            .trim_start();
        let is_plain = line.split_whitespace().all(is_number) || line.starts_with(['(', '[']);
        // The line has lost any quote at either end.
        let mut is_quoted = line
            .split_once('"')
            .is_some_and(|(before, _)| !before.ends_with(char::is_whitespace));
        let (mut cells, mut start, mut depth) = (Vec::new(), 0, 0);
        for (at, character) in line.char_indices() {
            depth += i32::from("([".contains(character)) - i32::from(")]".contains(character));
            is_quoted ^= character == '"';
            if !character.is_whitespace() || depth > 0 || is_quoted || at < start {
                continue;
            }
            let rest = line[at..].trim_start();
            let gap = &line[at..line.len() - rest.len()];
            let is_cut = match self {
                _ if is_plain => true,
                _ if rest.starts_with(['(', '[']) && gap == " " => false,
                Self::Words => true,
                Self::WideGaps => gap != " ",
                Self::Brackets => line[..at].ends_with([')', ']']),
            };
            if is_cut {
                cells.push(&line[start..at]);
                start = at + gap.len();
            }
        }
        cells.push(&line[start..]);
        cells
    }
}

pub(super) fn visit_rows(file: &File, cut: WordBreak, visit: &mut Visitor) -> Result<(), String> {
    let mut row = Row::default();
    delimited::visit_lines(file, &mut |line| {
        row.restart(line.number);
        let is_remark = line.text(0).starts_with('#');
        cut.cells(line.text(0))
            .into_iter()
            .try_for_each(|cell| row.push(cell, None))?;
        row.is_remark = is_remark;
        visit(&row)
    })
}
