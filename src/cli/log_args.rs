//! The options of every command that reads a plant log.

use caster_opt::input::{DateOrder, DecimalMark, LogOptions};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::output::CommandError;
use super::steel::decimal_mark;

const LOG: &str = "Log";

#[derive(clap::Args)]
pub struct LogArgs {
    /// Read one of our columns from the log's own tag, as in speed_m_per_min=CC1.SPEED. Repeatable
    #[arg(long, value_name = "OURS=THEIRS", help_heading = LOG)]
    column: Vec<String>,
    /// The unit of one of our columns, if the log does not say, as in foot=m3/h or time_s=mm:ss. Repeatable
    #[arg(long, value_name = "OURS=UNIT", help_heading = LOG)]
    unit: Vec<String>,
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
    pub fn options(&self) -> Result<LogOptions, CommandError> {
        let mut options = LogOptions::default();
        options.columns = pairs(
            &self.column,
            "--column",
            "OURS=THEIRS, as in speed_m_per_min=CC1.SPEED",
        )?;
        options.units = pairs(&self.unit, "--unit", "OURS=UNIT, as in foot=m3/h")?;
        options.date_order = self.date_order;
        options.decimal = self.decimal;
        options.sheet = self.sheet.clone();
        Ok(options)
    }
}

fn pairs(
    given: &[String],
    option: &str,
    form: &str,
) -> Result<Vec<(String, String)>, CommandError> {
    let pair = |text: &String| match text.split_once('=') {
        Some((ours, said)) if !said.trim().is_empty() => {
            Ok((ours.trim().into(), said.trim().into()))
        }
        _ => Err(CommandError::Input(format!(
            "{option}: {text:?} must be {form}"
        ))),
    };
    given.iter().map(pair).collect()
}

fn date_order() -> impl TypedValueParser<Value = DateOrder> {
    PossibleValuesParser::new(["dmy", "mdy", "ymd"]).map(|order| match order.as_str() {
        "dmy" => DateOrder::DayFirst,
        "mdy" => DateOrder::MonthFirst,
        _ => DateOrder::YearFirst,
    })
}
