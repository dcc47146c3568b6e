//! The options that commands about a caster share.

use std::path::Path;

use caster_opt::case::Override;
use caster_opt::casting::{GivenCooling, UsualCasting};
use caster_opt::steel::ImportOptions;
use caster_opt::{Case, Options, Setting, Steel};

use super::context::Context;
use super::output::CommandError;
use super::steel::ImportArgs;

/// What changes the model of any case.
#[derive(clap::Args)]
pub struct ModelArgs {
    /// A grade, a composition such as C=0.1,Mn=0.4, or a file, in place of the case's steel
    #[arg(long, value_name = "NAME|FILE")]
    pub steel: Option<String>,
    /// Change a key of the case, as in strand.superheat_k=35 or zone.bender.water_max_l_min=700. No value removes it. Repeatable
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<Override>,
    /// Multiply the mesh's cells in each direction, from 0.25 to 8
    #[arg(
        long,
        value_name = "FACTOR",
        default_value_t = 1.0,
        allow_negative_numbers = true
    )]
    pub refine: f64,
    #[command(flatten)]
    import: ImportArgs,
}

impl ModelArgs {
    pub fn load(&self, case: &Path, context: &Context) -> Result<Case, CommandError> {
        let import = self.import.options();
        if self.steel.is_none() && import != ImportOptions::default() {
            return Err(CommandError::Input("options for a steel need --steel; for the case's own steel, put them under [steel_options]".into()));
        }
        context.protect(case);
        self.steel.iter().for_each(|steel| context.protect(steel));
        let steel = self
            .steel
            .as_ref()
            .map(|name| Steel::load(name, Path::new(""), &import))
            .transpose()?;
        let case = Case::load_with(case, steel, &self.overrides)?;
        case.files().for_each(|path| context.protect(path));
        context.warn_all(case.steel().warnings());
        context.warn_all(&case.warnings());
        Ok(case)
    }
}

/// For a case with a `[variation]`.
#[derive(clap::Args)]
pub struct DaysArgs {
    /// Have the optimum hold on this share of ordinary days, as in 0.95. The case needs a `[variation]`
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true)]
    confidence: Option<f64>,
    /// How many ordinary days to sample [default: 2000]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    days: Option<usize>,
    /// Picks those days
    #[arg(
        long,
        value_name = "N",
        default_value_t = 1,
        allow_negative_numbers = true
    )]
    seed: u64,
}

impl DaysArgs {
    pub fn options(&self, model: &ModelArgs, context: &Context) -> Result<Options, CommandError> {
        let mut options = context.options(model.refine)?;
        (options.confidence, options.days, options.seed) = (self.confidence, self.days, self.seed);
        Ok(options)
    }
}

/// One entry of `--cooling`.
#[derive(Clone)]
struct CoolingEntry {
    /// Its loop's, unless the entries are in the loops' order.
    name: Option<String>,
    setting: f64,
}

fn cooling_entry(text: &str) -> Result<CoolingEntry, String> {
    let (name, number) = text.rsplit_once('=').unzip();
    Ok(CoolingEntry {
        name: name.map(|name| name.trim().into()),
        setting: number
            .unwrap_or(text)
            .trim()
            .parse()
            .map_err(|_| "give a number, or NAME=NUMBER")?,
    })
}

fn given(entries: &[CoolingEntry]) -> Result<Option<GivenCooling>, CommandError> {
    let named = entries
        .iter()
        .filter_map(|entry| Some((entry.name.clone()?, entry.setting)));
    Ok(match Vec::from_iter(named) {
        _ if entries.is_empty() => None,
        named if named.len() == entries.len() => Some(GivenCooling::Named(named)),
        named if named.is_empty() => Some(GivenCooling::InOrder(
            entries.iter().map(|entry| entry.setting).collect(),
        )),
        _ => {
            return Err(CommandError::Input(
                "--cooling: give a name with every setting, or with none".into(),
            ));
        }
    })
}

#[derive(clap::Args)]
pub struct SettingArgs {
    /// The casting speed in m/min [default: the practice's]
    #[arg(long, allow_negative_numbers = true)]
    speed: Option<f64>,
    /// One setting per loop, in its own unit and separated by commas; or NAME=VALUE for some loops [default: the practice's curves]
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        value_parser = cooling_entry,
        allow_hyphen_values = true
    )]
    cooling: Vec<CoolingEntry>,
}

impl SettingArgs {
    pub fn setting(&self, case: &Case) -> Result<Setting, CommandError> {
        Ok(Setting::given(case, self.speed, given(&self.cooling)?)?)
    }
}

/// The casting whose temperatures are aimed at, where a limit has no target.
#[derive(clap::Args)]
pub struct UsualArgs {
    /// The cooling of usual casting: one setting per loop, or NAME=VALUE for some [default: the practice's curves, else on the targets, else the spray table's hedged cooling]
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        value_parser = cooling_entry,
        allow_hyphen_values = true
    )]
    cooling: Vec<CoolingEntry>,
    /// The speed of usual casting in m/min [default: the practice's, else the first]
    #[arg(long, value_name = "SPEED", allow_negative_numbers = true)]
    usual_speed: Option<f64>,
}

impl UsualArgs {
    pub fn casting(&self, case: &Case) -> Result<UsualCasting, CommandError> {
        Ok(UsualCasting::given(
            case,
            self.usual_speed,
            given(&self.cooling)?,
        )?)
    }
}
