//! What the user states about a caster, read and validated once.

mod alternatives;
mod band;
mod bound;
mod bow;
mod cautions;
mod curve;
mod edit;
mod extends;
mod file;
mod fingerprint;
mod first_fingerprint;
mod geometry_slips;
mod limit;
mod load;
mod locate;
mod mould;
mod mould_law;
mod new_practice;
mod overrides;
mod plausibility;
mod practice;
mod practice_bounds;
mod presets;
mod response;
mod roll_by_roll;
mod roll_table;
mod rolls;
mod rules;
mod scenario;
mod speeds;
mod spray;
mod spray_loop;
mod stated_loop;
mod strand;
mod stretch;
#[cfg(test)]
mod tests;
mod variation;
mod widened;
mod zone;

use std::path::PathBuf;

pub use crate::quantity::Quantity;
pub use crate::thermal::{BowSide, StrandFace};
pub use band::{Band, Spot};
pub(crate) use bow::Bow;
pub(crate) use curve::CurveTable;
pub use file::LimitKind;
pub(crate) use fingerprint::Fingerprint;
pub use limit::{Limit, Place, Sensor};
pub(crate) use locate::line_of;
pub(crate) use mould::Mould;
pub use overrides::Override;
pub(crate) use practice::Practice;
pub(crate) use presets::PRESETS;
pub(crate) use response::ResponseRules;
pub(crate) use roll_by_roll::RollByRoll;
pub(crate) use rolls::Rolls;
pub use scenario::{Scenario, Supply};
pub use speeds::Speeds;
pub use spray_loop::{CoolingUnit, Loop};
pub use strand::{Shape, Strand};
pub use variation::Variation;
pub(crate) use zone::TOTAL_WATER;
pub use zone::Zone;

use crate::input::{InputError, Reach};
use crate::steel::Steel;
use file::CaseFile;
use rules::{Names, RuleError};

/// So many rows fit on one page of the card.
const FAILURES_ON_A_PAGE: usize = 25;

/// A caster, a steel, the limits to keep and the failures to survive.
///
/// It serializes as the inputs that it was read from.
#[derive(Debug, Clone, serde::Serialize)]
pub struct Case {
    #[serde(rename = "case")]
    file: CaseFile,
    steel: Steel,
    #[serde(skip)]
    source: CaseSource,
    #[serde(skip)]
    machine: Machine,
}

#[derive(Debug, Clone)]
struct CaseSource {
    text: String,
    origin: String,
    reach: Reach,
    /// The files of the cases that it extends.
    extended: Vec<PathBuf>,
    /// What another case's `extends` would call it, unless it is only a text.
    stored_as: Option<String>,
    /// The text without the overrides, unless one of those changed which case it extends.
    stored_text: Option<String>,
    /// Whether its steel was given in place of the one that it names.
    replaces_steel: bool,
}

#[derive(Debug, Clone)]
struct Machine {
    strand: Strand,
    speeds: Speeds,
    mould: Mould,
    bow: Bow,
    rolls: Rolls,
    zones: Vec<Zone>,
    loops: Vec<Loop>,
    practice: Option<Practice>,
    limits: Vec<Limit>,
    sensors: Vec<Sensor>,
    response_rules: Option<ResponseRules>,
    scenarios: Vec<Scenario>,
    variation: Option<Variation>,
}

impl Case {
    /// The case's title.
    pub fn name(&self) -> &str {
        self.file.name.as_deref().unwrap_or(&self.source.origin)
    }

    /// The text that the case was read from. If that extends other cases, it is merged with them.
    pub fn text(&self) -> &str {
        &self.source.text
    }

    /// The other files that the case names.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        let of_zones = self.file.zone.iter().flat_map(|zone| {
            let of_loops = zone
                .loops
                .iter()
                .flatten()
                .flat_map(|table| &table.table_file);
            zone.table_file.iter().chain(of_loops)
        });
        let of_rolls = self.file.rolls.iter().flat_map(|rolls| &rolls.table_file);
        let of_practice = self
            .file
            .practice
            .iter()
            .flat_map(|practice| &practice.table_file);
        let names = self.file.steel.iter().chain(of_zones).chain(of_rolls);
        names
            .chain(of_practice)
            .filter_map(|name| self.source.reach.find(name).ok())
            .filter(|path| path.is_file())
            .chain(self.source.extended.iter().cloned())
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

    /// The loops that can have any cooling, each with its index.
    pub(crate) fn wet_loops(&self) -> impl Iterator<Item = (usize, &Loop)> {
        let loops = self.loops().iter().enumerate();
        loops.filter(|(_, of)| !of.is_dry())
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

    /// Those that a plan must survive. For the others, to stop casting is an answer.
    pub(crate) fn hedged_scenarios(&self) -> impl Iterator<Item = &Scenario> + Clone {
        self.scenarios().iter().filter(|failure| !failure.may_stop)
    }

    /// How many of the failures, from the first, are on the card. Sampled clogging comes last, and is left off if
    /// not all fit on one page.
    pub(crate) fn failures_on_card(&self) -> usize {
        let sampled = self.file.clogging.as_ref().map_or(0, |set| set.scenarios);
        match self.scenarios().len() {
            all if all <= FAILURES_ON_A_PAGE => all,
            all => all.saturating_sub(sampled),
        }
    }

    /// The failure of this name. An error lists the first few, and names `origin`.
    pub fn scenario(&self, name: &str, origin: &str) -> Result<&Scenario, InputError> {
        let all = self.scenarios().iter();
        all.clone()
            .find(|scenario| scenario.name == name)
            .ok_or_else(|| {
                let known = Vec::from_iter(all.take(12).map(|scenario| &scenario.name));
                InputError::new(
                    origin,
                    format!("the case has no scenario {name:?}; its first are {known:?}"),
                )
            })
    }

    /// The spread from day to day, if the case states one.
    pub fn variation(&self) -> Option<Variation> {
        self.machine.variation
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

    /// The sensor that would measure a channel, if it is the temperature at a point.
    pub(crate) fn sensor_of(&self, channel: usize) -> Option<Sensor> {
        match self.limits().get(channel) {
            Some(limit) => Sensor::of(limit),
            None => Some(self.sensors()[channel - self.limits().len()].clone()),
        }
    }

    /// The same caster with no limits, and these sensors.
    pub(crate) fn with_only(&self, sensors: Vec<Sensor>) -> Self {
        let mut case = self.clone();
        (case.machine.limits, case.machine.sensors) = (Vec::new(), sensors);
        case
    }

    /// The same caster with one limit, which reads its metallurgical length.
    pub(crate) fn with_only_pool(&self) -> Self {
        let mut case = self.with_only(Vec::new());
        case.machine.limits.push(Limit {
            name: String::new(),
            kind: LimitKind::Safety,
            from_practice: [None, None],
            quantity: Quantity::MetallurgicalLength,
            place: Place::Pool,
            min: None,
            max: Some(self.strand().length_m),
            target: None,
            upset_tolerance: None,
            solid_fraction: 1.0,
            spot: Spot::default(),
            side: None,
        });
        case
    }

    /// The same caster without its quality limits.
    pub(crate) fn with_only_safety(&self) -> Self {
        let mut case = self.clone();
        let limits = &mut case.machine.limits;
        limits.retain(|limit| limit.kind == LimitKind::Safety);
        case
    }

    /// What the plant does today, if the case says.
    pub(crate) fn practice(&self) -> Option<&Practice> {
        self.machine.practice.as_ref()
    }

    /// The same caster once it has loaded these curves. Its bounds stay as they are.
    pub(crate) fn with_curves(&self, curves: &CurveTable) -> Self {
        let mut case = self.clone();
        case.machine.practice = Some(Practice::of_table(curves));
        let rules = &mut case.machine.response_rules;
        rules.get_or_insert_with(|| ResponseRules::usual(self.zones()));
        case
    }

    /// The same caster, as if it did not state its practice.
    pub(crate) fn without_practice(&self) -> Self {
        let mut case = self.clone();
        case.machine.practice = None;
        case
    }

    /// `None` if responses are free.
    pub(crate) fn response_rules(&self) -> Option<&ResponseRules> {
        self.machine.response_rules.as_ref()
    }

    /// No setting that is proposed for a loop lies between 0 and this. It is 0 if the loop has no such gap.
    pub(crate) fn gap_below(&self, of: &Loop) -> f64 {
        let has_gap = of.min == 0.0 && (of.turn_down.is_some() || self.practice().is_some());
        if has_gap { of.least_on() } else { 0.0 }
    }

    /// The same caster, poured at a temperature that [`check_pour`](Self::check_pour) has passed.
    pub(crate) fn poured_at(&self, pour_c: f64) -> Self {
        let mut case = self.clone();
        case.machine.strand.pour_temperature_c = pour_c;
        case
    }

    pub(crate) fn mould(&self) -> &Mould {
        &self.machine.mould
    }

    pub(crate) fn bow(&self) -> Bow {
        self.machine.bow
    }

    pub(crate) fn rolls(&self) -> &Rolls {
        &self.machine.rolls
    }

    /// Whether the two sides of the bow can differ by this position, since some loop has cooled only one.
    pub(crate) fn sides_differ_by(&self, position_m: f64) -> bool {
        let mut before = self
            .zones()
            .iter()
            .take_while(|zone| zone.start_m < position_m);
        before.any(|zone| {
            self.loops()[zone.loops.clone()]
                .iter()
                .any(|spray_loop| spray_loop.side.is_some())
        })
    }

    pub(crate) fn has_two_sides(&self) -> bool {
        self.sides_differ_by(f64::INFINITY)
    }

    /// Checks a scenario that a caller may have taken from another case, or edited.
    pub(crate) fn check_scenario(&self, scenario: &Scenario) -> Result<(), InputError> {
        let plant = scenario::Plant {
            zones: self.zones(),
            loops: self.loops(),
            speeds: self.speeds(),
            has_response_rules: self.response_rules().is_some(),
        };
        scenario
            .check(plant)
            .map_err(|problem| InputError::new(self.name(), problem.0))
    }

    /// Checks a pour temperature from elsewhere than the case file.
    pub(crate) fn check_pour(&self, pour_c: f64) -> Result<(), String> {
        strand::check_pour(pour_c, &self.steel)
    }
}

impl Machine {
    fn new(file: &CaseFile, steel: &Steel, reach: &Reach) -> Result<Self, RuleError> {
        if let Some(name) = &file.name {
            rules::printable("name", name)?;
        }
        let strand = Strand::new(&file.strand, steel)?;
        let mould = Mould::new(&file.mould, &strand)?;
        let mut names = Names::with_log_columns();
        let speeds = speeds::read(&file.speed)?;
        let bow = Bow::new(file.bow.as_ref(), &strand)?;
        let rolls = Rolls::new(file, &strand, bow, speeds, reach)?;
        let surroundings = zone::Surroundings {
            strand: &strand,
            rolls: &rolls,
            reach,
        };
        let (zones, loops) = zone::read(file, surroundings, &mut names)?;
        let plant = practice::Plant {
            zones: &zones,
            loops: &loops,
            speeds,
            reach,
        };
        let practice = file.practice.as_ref();
        let response_rules = response::read(file, &zones, &loops)?;
        let failing = scenario::Plant {
            zones: &zones,
            loops: &loops,
            speeds,
            has_response_rules: response_rules.is_some(),
        };
        Ok(Self {
            speeds,
            practice: practice
                .map(|table| Practice::new(table, plant))
                .transpose()?,
            limits: limit::read_limits(file, &strand, &rolls, &mut names)?,
            sensors: limit::read_sensors(&file.sensor, &strand, &mut names)?,
            scenarios: scenario::read(file, failing)?,
            response_rules,
            variation: file.variation.as_ref().map(variation::read).transpose()?,
            strand,
            mould,
            bow,
            rolls,
            zones,
            loops,
        })
    }
}
