//! The options of every command that reads a plant log.

use caster_opt::input::{DateOrder, DecimalMark, LogOptions};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::outcome::Failure;
use super::steel::decimal_mark;

const LOG: &str = "Log";

#[derive(clap::Args)]
pub struct LogArgs {
    /// Read one of our columns from the log's own tag, as in speed_m_per_min=CC1.SPEED. Repeatable
    #[arg(long, value_name = "OURS=THEIRS", help_heading = LOG)]
    column: Vec<String>,
    /// The order of day, month and year, if the dates do not tell
    #[arg(long, value_name = "ORDER", value_parser = date_order(), help_heading = LOG)]
    date_order: Option<DateOrder>,
    /// The decimal mark, if the numbers do not tell
    #[arg(long, value_name = "MARK", value_parser = decimal_mark(), help_heading = LOG)]
    decimal: Option<DecimalMark>,
    /// The sheet of the workbook
    #[arg(long, value_name = "NAME", help_heading = LOG)]
    sheet: Option<String>,
}

impl LogArgs {
    pub fn options(&self) -> Result<LogOptions, Failure> {
        let mut options = LogOptions::default();
        for pair in &self.column {
            let names = pair
                .split_once('=')
                .map(|(ours, theirs)| (ours.trim(), theirs.trim()));
            let Some((ours, theirs)) = names.filter(|(_, theirs)| !theirs.is_empty()) else {
                return Err(Failure::Input(format!(
                    "--column: {pair:?} must be OURS=THEIRS, as in speed_m_per_min=CC1.SPEED"
                )));
            };
            options.columns.push((ours.into(), theirs.into()));
        }
        options.date_order = self.date_order;
        options.decimal = self.decimal;
        options.sheet = self.sheet.clone();
        Ok(options)
    }
}

fn date_order() -> impl TypedValueParser<Value = DateOrder> {
    PossibleValuesParser::new(["dmy", "mdy", "ymd"]).map(|order| match order.as_str() {
        "dmy" => DateOrder::DayFirst,
        "mdy" => DateOrder::MonthFirst,
        _ => DateOrder::YearFirst,
    })
}
