//! The `steel` command, and the options that every command takes for a steel.

use std::path::Path;

use caster_opt::input::DecimalMark;
use caster_opt::report;
use caster_opt::steel::{ImportOptions, Steel};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::context::Context;
use super::output::{CommandError, CommandOutput};

#[derive(clap::Args)]
pub struct SteelArgs {
    /// A grade, a steel file, a CSV or xlsx table, or a composition in % by mass such as
    /// C=0.10,Mn=0.40,Si=0.02. Without it, the built-in grades are listed
    #[arg(id = "steel_spec", value_name = "STEEL")]
    steel: Option<String>,
    #[command(flatten)]
    import: ImportArgs,
}

impl SteelArgs {
    pub fn names_a_steel(&self) -> bool {
        self.steel.is_some()
    }
}

// Those that only settle an ambiguous table are left out of `-h`: its message names the one needed.
#[derive(clap::Args)]
pub struct ImportArgs {
    /// Multiply the liquid's conductivity by this, for stirring [default: the steel's own]
    #[arg(long, value_name = "FACTOR", help_heading = "Steel")]
    stirring: Option<f64>,
    /// The column of temperatures
    #[arg(long, value_name = "HEADING", help_heading = TABLE, hide_short_help = true)]
    temperature_column: Option<String>,
    /// The column of enthalpies
    #[arg(long, value_name = "HEADING", help_heading = TABLE, hide_short_help = true)]
    enthalpy_column: Option<String>,
    /// The column of specific heats, to use instead of enthalpies
    #[arg(long, value_name = "HEADING", help_heading = TABLE, hide_short_help = true)]
    specific_heat_column: Option<String>,
    /// The column of conductivities
    #[arg(long, value_name = "HEADING", help_heading = TABLE, hide_short_help = true)]
    conductivity_column: Option<String>,
    /// The column of densities
    #[arg(long, value_name = "HEADING", help_heading = TABLE, hide_short_help = true)]
    density_column: Option<String>,
    /// The column of liquid or solid fractions
    #[arg(long, value_name = "HEADING", help_heading = TABLE, hide_short_help = true)]
    fraction_column: Option<String>,
    /// C, K or F, if the heading does not say
    #[arg(long, value_name = "UNIT", help_heading = TABLE, hide_short_help = true)]
    temperature_unit: Option<String>,
    /// J/kg, kJ/kg, J/g, J/mol, Btu/lb or J/m3, if the heading does not say
    #[arg(long, value_name = "UNIT", help_heading = TABLE, hide_short_help = true)]
    enthalpy_unit: Option<String>,
    /// Such as "J/(kg K)", if the heading does not say
    #[arg(long, value_name = "UNIT", help_heading = TABLE, hide_short_help = true)]
    specific_heat_unit: Option<String>,
    /// Where freezing ends
    #[arg(long, value_name = "CELSIUS", help_heading = TABLE, hide_short_help = true)]
    solidus: Option<f64>,
    /// Where freezing starts
    #[arg(long, value_name = "CELSIUS", help_heading = TABLE, hide_short_help = true)]
    liquidus: Option<f64>,
    /// Latent heat to add to a table that has none
    #[arg(long, value_name = "KJ_PER_KG", help_heading = TABLE, hide_short_help = true)]
    latent_heat: Option<f64>,
    /// For heat that is given per mole [default: 55.85]
    #[arg(long, value_name = "G_PER_MOL", help_heading = TABLE, hide_short_help = true)]
    molar_mass: Option<f64>,
    /// The density at the solidus
    #[arg(long, value_name = "KG_PER_M3", help_heading = TABLE, hide_short_help = true)]
    density: Option<f64>,
    /// One conductivity for all temperatures
    #[arg(long, value_name = "W_PER_M_K", help_heading = TABLE, hide_short_help = true)]
    conductivity: Option<f64>,
    /// The sheet of the workbook
    #[arg(long, value_name = "NAME", help_heading = TABLE, hide_short_help = true)]
    table_sheet: Option<String>,
    /// The decimal mark, if the numbers do not tell
    #[arg(long, value_name = "MARK", value_parser = decimal_mark(), help_heading = TABLE, hide_short_help = true)]
    table_decimal: Option<DecimalMark>,
}

const TABLE: &str = "Steel from a table";

impl ImportArgs {
    pub fn options(&self) -> ImportOptions {
        let mut options = ImportOptions::default();
        options.liquid_conductivity_factor = self.stirring;
        options.temperature_column = self.temperature_column.clone();
        options.enthalpy_column = self.enthalpy_column.clone();
        options.specific_heat_column = self.specific_heat_column.clone();
        options.conductivity_column = self.conductivity_column.clone();
        options.density_column = self.density_column.clone();
        options.fraction_column = self.fraction_column.clone();
        options.temperature_unit = self.temperature_unit.clone();
        options.enthalpy_unit = self.enthalpy_unit.clone();
        options.specific_heat_unit = self.specific_heat_unit.clone();
        options.solidus_c = self.solidus;
        options.liquidus_c = self.liquidus;
        options.latent_heat_kj_kg = self.latent_heat;
        options.molar_mass_g_mol = self.molar_mass;
        options.density_kg_m3 = self.density;
        options.conductivity_w_mk = self.conductivity;
        options.sheet = self.table_sheet.clone();
        options.decimal = self.table_decimal;
        options
    }
}

pub fn decimal_mark() -> impl TypedValueParser<Value = DecimalMark> {
    PossibleValuesParser::new(["point", "comma"]).map(|mark| match mark.as_str() {
        "point" => DecimalMark::Point,
        _ => DecimalMark::Comma,
    })
}

pub fn run(args: &SteelArgs, context: &Context) -> Result<CommandOutput, CommandError> {
    let options = args.import.options();
    let load = |spec: &str| Steel::load(spec, Path::new(""), &options);
    let Some(spec) = &args.steel else {
        let grades = Steel::grades().map(load).collect::<Result<Vec<_>, _>>()?;
        return Ok(report::grades(&grades).into());
    };
    context.protect(spec);
    let steel = load(spec)?;
    for warning in steel.warnings() {
        context.warn(warning);
    }
    if steel.is_peritectic() {
        context.warn(&format!("steel {} is a peritectic grade: it shrinks unevenly in the mould, so it is prone to cracks, and the mould draws less heat from it than the laws say", steel.name()));
    }
    let mut report = report::steel(&steel)?;
    report
        .files
        .retain(|file| !(context.no_pictures && file.name.ends_with(".png")));
    Ok(report.into())
}
