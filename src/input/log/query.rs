//! What is asked of a log, whatever its layout.

use std::path::Path;

use super::options::LogOptions;
use super::wanted::Wanted;
use crate::input::heading::Heading;
use crate::input::table::{Choices, Table};

/// What a log is read for.
pub(super) struct LogQuery<'a> {
    pub wanted: &'a [Wanted<'a>],
    /// How many of the first of those must be there.
    pub required: usize,
    pub options: &'a LogOptions,
}

impl LogQuery<'_> {
    pub fn wants(&self, name: &str) -> bool {
        self.wanted.iter().any(|wanted| wanted.name == name)
    }
}

pub(super) fn open(
    path: &Path,
    options: &LogOptions,
    is_wanted: &dyn Fn(&Heading) -> bool,
) -> Result<Table, String> {
    let choices = Choices {
        sheet: options.sheet.as_deref(),
        decimal: options.decimal,
        flag_prefix: Some("--"),
    };
    Table::open(path, &choices, is_wanted)
}
