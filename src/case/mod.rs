//! What the user states about a caster, read and validated once.

mod edit;
mod file;
mod limit;
mod mould;
mod quantity;
mod rules;
mod scenario;
mod speeds;
mod spray;
mod spray_loop;
mod strand;
#[cfg(test)]
mod tests;
mod zone;

use std::path::{Path, PathBuf};

pub use limit::{Limit, Place, Sensor};
pub(crate) use mould::Mould;
pub use quantity::Quantity;
pub use scenario::{Scenario, Supply};
pub use speeds::Speeds;
pub use spray_loop::{CoolingUnit, Loop};
pub use strand::{Shape, Strand};
pub(crate) use zone::TOTAL_WATER;
pub use zone::Zone;

use crate::input::{self, InputError};
use crate::steel::{ImportOptions, Steel};
use file::CaseFile;
use rules::{Names, Problem};

/// The only version of the case format so far.
const FORMAT: i64 = 1;
const PRESETS: [(&str, &str); 4] = [
    ("brno", include_str!("../../data/cases/brno.toml")),
    ("slab", include_str!("../../data/cases/slab.toml")),
    ("billet", include_str!("../../data/cases/billet.toml")),
    ("round", include_str!("../../data/cases/round.toml")),
];

/// A caster, a steel, the limits to keep and the failures to survive.
///
/// It serializes as the inputs that it was read from.
#[derive(Debug, Clone, serde::Serialize)]
pub struct Case {
    #[serde(rename = "case")]
    file: CaseFile,
    steel: Steel,
    #[serde(skip)]
    source: Source,
    #[serde(skip)]
    machine: Machine,
}

#[derive(Debug, Clone)]
struct Source {
    text: String,
    origin: String,
    folder: PathBuf,
}

#[derive(Debug, Clone)]
struct Machine {
    strand: Strand,
    speeds: Speeds,
    mould: Mould,
    zones: Vec<Zone>,
    loops: Vec<Loop>,
    limits: Vec<Limit>,
    sensors: Vec<Sensor>,
    scenarios: Vec<Scenario>,
}

impl Case {
    /// Reads a case file, or the preset of that name if there is no such file. `steel` replaces
    /// the one that the case names.
    pub fn load(name: impl AsRef<Path>, steel: Option<Steel>) -> Result<Self, InputError> {
        let path = name.as_ref();
        let origin = path.display().to_string();
        let is_bare_word = path.extension().is_none() && path.components().count() == 1;
        if is_bare_word && !path.is_file() {
            return Self::from_toml(
                Self::preset(&origin)?,
                &format!("preset {origin}"),
                Path::new(""),
                steel,
            );
        }
        let folder = path.parent().unwrap_or(Path::new(""));
        Self::from_toml(&input::read_toml_text(path)?, &origin, folder, steel)
    }

    /// The commented text of a built-in case: `brno`, `slab`, `billet` or `round`.
    pub fn preset(name: &str) -> Result<&'static str, InputError> {
        let found = PRESETS
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name));
        found.map(|(_, text)| *text).ok_or_else(|| {
            let known = PRESETS.map(|(known, _)| known).join(", ");
            InputError::new(
                name,
                format!("there is no such case file or preset; the presets are {known}"),
            )
        })
    }

    /// Reads the text of a case. `origin` names it in errors, and files that it names are found
    /// relative to `folder`.
    pub fn from_toml(
        text: &str,
        origin: &str,
        folder: &Path,
        steel: Option<Steel>,
    ) -> Result<Self, InputError> {
        let blame = |problem: Problem| InputError::new(origin, problem.0);
        // A later format has keys that this one does not know, and the format is the better news.
        let format = input::parse_toml::<file::Header>(text, origin)?.format;
        if format != Some(FORMAT) {
            let stated = format.map_or("`format` is missing".into(), |n| {
                format!("format = {n} is not known")
            });
            return Err(InputError::new(
                origin,
                format!("{stated}; this version reads case files with format = {FORMAT}"),
            ));
        }
        let file: CaseFile = input::parse_toml(text, origin)?;
        let steel = match (steel, &file.steel) {
            (Some(steel), _) => steel,
            (None, Some(name)) => Steel::load(
                name,
                folder,
                file.steel_options
                    .as_ref()
                    .unwrap_or(&ImportOptions::default()),
            )
            .map_err(|error| InputError::new(origin, format!("steel: {error}")))?,
            (None, None) => {
                return Err(InputError::new(
                    origin,
                    "`steel` is missing; name a grade, a composition or a file",
                ));
            }
        };
        Ok(Self {
            machine: Machine::new(&file, &steel, folder).map_err(blame)?,
            source: Source {
                text: text.to_owned(),
                origin: origin.to_owned(),
                folder: folder.to_owned(),
            },
            file,
            steel,
        })
    }

    /// The case's title.
    pub fn name(&self) -> &str {
        self.file.name.as_deref().unwrap_or(&self.source.origin)
    }

    /// The text that the case was read from.
    pub fn text(&self) -> &str {
        &self.source.text
    }

    /// The other files that the case names.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        let names = self
            .file
            .steel
            .iter()
            .chain(self.file.zone.iter().flat_map(|zone| &zone.table_file));
        names
            .map(|name| self.source.folder.join(name))
            .filter(|path| path.is_file())
    }

    /// The steel being cast.
    pub fn steel(&self) -> &Steel {
        &self.steel
    }

    /// The strand's size and surroundings.
    pub fn strand(&self) -> &Strand {
        &self.machine.strand
    }

    /// The range of speeds.
    pub fn speeds(&self) -> Speeds {
        self.machine.speeds
    }

    /// Where the mould ends and the first zone starts.
    pub fn mould_end_m(&self) -> f64 {
        self.machine.mould.end_m
    }

    /// The spray zones, in order along the strand.
    pub fn zones(&self) -> &[Zone] {
        &self.machine.zones
    }

    /// The cooling controls, in the order of a setting's `cooling`.
    pub fn loops(&self) -> &[Loop] {
        &self.machine.loops
    }

    /// The most water that all zones together may take.
    pub fn total_water_max_l_min(&self) -> Option<f64> {
        self.file.water.as_ref().map(|water| water.total_max_l_min)
    }

    /// The limits, in the file's order.
    pub fn limits(&self) -> &[Limit] {
        &self.machine.limits
    }

    /// Named positions with no limit.
    pub fn sensors(&self) -> &[Sensor] {
        &self.machine.sensors
    }

    /// The names of the limits, then of the sensors. Each can head a column of a log.
    pub fn channel_names(&self) -> impl Iterator<Item = &str> {
        let sensors = self.sensors().iter().map(|sensor| sensor.name.as_str());
        self.limits()
            .iter()
            .map(|limit| limit.name.as_str())
            .chain(sensors)
    }

    /// The failures, typed out and generated.
    pub fn scenarios(&self) -> &[Scenario] {
        &self.machine.scenarios
    }

    /// The probability that the failures leave.
    pub fn normal_probability(&self) -> f64 {
        (1.0 - self
            .scenarios()
            .iter()
            .map(|scenario| scenario.probability)
            .sum::<f64>())
        .max(0.0)
    }

    /// The same caster with nothing ever failing.
    pub fn without_failures(mut self) -> Self {
        self.machine.scenarios.clear();
        (
            self.file.scenario,
            self.file.any_one_zone,
            self.file.clogging,
        ) = (Vec::new(), None, None);
        self
    }

    /// The same caster with no limits, and a sensor for each of these channels that is at a point.
    pub(crate) fn with_only_sensors(&self, channels: &[usize]) -> Self {
        let sensor = |&channel: &usize| match self.limits().get(channel) {
            Some(Limit {
                name,
                quantity,
                place: Place::Point { at_m },
                ..
            }) => Some(Sensor {
                name: name.clone(),
                quantity: *quantity,
                at_m: *at_m,
            }),
            Some(_) => None,
            None => Some(self.sensors()[channel - self.limits().len()].clone()),
        };
        let mut case = self.clone();
        (case.machine.limits, case.machine.sensors) =
            (Vec::new(), channels.iter().filter_map(sensor).collect());
        case
    }

    pub(crate) fn mould(&self) -> &Mould {
        &self.machine.mould
    }

    /// Checks a scenario that a caller may have taken from another case, or edited.
    pub(crate) fn check_scenario(&self, scenario: &Scenario) -> Result<(), InputError> {
        scenario
            .check(self.loops(), self.speeds())
            .map_err(|problem| InputError::new(self.name(), problem.0))
    }

    /// Checks a pour temperature from elsewhere than the case file.
    pub(crate) fn check_pour(&self, pour_c: f64) -> Result<(), String> {
        strand::check_pour(pour_c, &self.steel)
    }
}

impl Machine {
    fn new(file: &CaseFile, steel: &Steel, folder: &Path) -> Result<Self, Problem> {
        if let Some(name) = &file.name {
            rules::printable("name", name)?;
        }
        let strand = Strand::new(&file.strand, steel)?;
        let mould = Mould::new(&file.mould, &strand)?;
        let mut names = Names::with_log_columns();
        let (zones, loops) = zone::read(file, &strand, folder, &mut names)?;
        let speeds = speeds::read(&file.speed)?;
        Ok(Self {
            speeds,
            limits: limit::read_limits(&file.limit, &strand, mould.end_m, &mut names)?,
            sensors: limit::read_sensors(&file.sensor, &strand, &mut names)?,
            scenarios: scenario::read(file, &loops, speeds)?,
            strand,
            mould,
            zones,
            loops,
        })
    }
}
