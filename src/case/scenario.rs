//! Failures: typed out, one for each zone, or drawn at random.

use std::ops::Range;

use super::file::{AnyOneZoneTable, CaseFile, CloggingTable, FailureTable, ScenarioTable};
use super::rules::{self, NamedTable, Names, RuleError};
use super::zone::check_total_water;
use super::{CoolingUnit, Loop, Speeds, Zone};

const MAX_SCENARIOS: usize = 10_000;
const MAX_REACTION_S: f64 = 36_000.0;

/// What goes wrong at time 0.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Scenario {
    /// Unique among scenarios.
    pub name: String,
    /// The share of casting that it affects.
    pub probability: f64,
    /// Per loop, a factor on its spray's coefficient. It is 1 where nothing fails.
    pub efficiency: Vec<f64>,
    /// Per loop, what becomes of its setting.
    pub supply: Vec<Supply>,
    /// What a weak main pump has. It scales all flows down in proportion while they ask for more.
    pub total_water_max_l_min: Option<f64>,
    /// The speed that the machine is forced down to, at its ramp.
    pub max_speed_m_per_min: Option<f64>,
    /// A factor on the mould's flux.
    pub mould_heat: f64,
    /// From the failure to the start of the response.
    pub reaction_s: f64,
}

/// The state of one loop's valve and pump. The default is a sound one.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Supply {
    /// The loop delivers this share of its setting.
    pub flow_share: f64,
    /// It delivers at most this share of its maximum.
    pub capacity: Option<f64>,
    /// Its setting cannot be changed from the plan's.
    pub stuck: bool,
}

impl Default for Supply {
    fn default() -> Self {
        Self {
            flow_share: 1.0,
            capacity: None,
            stuck: false,
        }
    }
}

impl Scenario {
    /// Nothing fails.
    pub(crate) fn harmless(loops: usize) -> Self {
        Self {
            name: String::new(),
            probability: 0.0,
            efficiency: vec![1.0; loops],
            supply: vec![Supply::default(); loops],
            total_water_max_l_min: None,
            max_speed_m_per_min: None,
            mould_heat: 1.0,
            reaction_s: 0.0,
        }
    }

    pub(super) fn check(&self, loops: &[Loop], speeds: Speeds) -> Result<(), RuleError> {
        self.check_as(&NamedTable::named("scenario", &self.name), loops, speeds)
    }

    fn check_as(
        &self,
        table: &NamedTable,
        loops: &[Loop],
        speeds: Speeds,
    ) -> Result<(), RuleError> {
        if self.efficiency.len() != loops.len() || self.supply.len() != loops.len() {
            return Err(
                table.problem("it needs one efficiency and one supply for each loop of the case")
            );
        }
        for ((spray_loop, &efficiency), supply) in
            loops.iter().zip(&self.efficiency).zip(&self.supply)
        {
            table.within("efficiency", efficiency, 0.0..=2.0)?;
            table.optional("capacity", supply.capacity, 0.0..=1.0)?;
            let share = table.within("flow_share", supply.flow_share, 0.0..=2.0)?;
            spray_loop.check(share * spray_loop.max).map_err(|rule| {
                table.broken("flow_share", share, format!("at its maximum {rule}"))
            })?;
        }
        if let Some(total) = self.total_water_max_l_min {
            check_total_water(table, "total_water_max_l_min", total, loops)?;
        }
        let range = speeds.min_m_per_min..=speeds.max_m_per_min;
        table.optional("max_speed_m_per_min", self.max_speed_m_per_min, range)?;
        table.within("mould_heat", self.mould_heat, 0.0..=2.0)?;
        table.within("reaction_s", self.reaction_s, 0.0..=MAX_REACTION_S)?;
        Ok(())
    }
}

pub(super) fn read(
    file: &CaseFile,
    zones: &[Zone],
    loops: &[Loop],
    speeds: Speeds,
) -> Result<Vec<Scenario>, RuleError> {
    let one_zone = file.any_one_zone.as_ref().map_or(0, |set| {
        ways_to_fail(set).len() * set.zones.as_ref().map_or(zones.len(), Vec::len)
    });
    let clogged = file.clogging.as_ref().map_or(0, |set| set.scenarios);
    let count = clogged.saturating_add(file.scenario.len() + one_zone);
    rules::at_most("scenarios", count, MAX_SCENARIOS)?;

    let mut scenarios = Vec::new();
    for typed in &file.scenario {
        let table = NamedTable::named("scenario", &typed.name);
        scenarios.push(typed_out(typed, &table, zones, loops, speeds)?);
    }
    if let Some(set) = &file.any_one_zone {
        scenarios.extend(any_one_zone(set, zones, loops, speeds)?);
    }
    if let Some(set) = &file.clogging {
        scenarios.extend(clogging(set, loops.len())?);
    }

    let mut names = Names::default();
    for scenario in &scenarios {
        names.claim("scenario", &scenario.name)?;
    }
    let total: f64 = scenarios.iter().map(|scenario| scenario.probability).sum();
    if total > 1.0 + 1e-9 {
        return Err(RuleError(format!(
            "`probability` adds up to {total:.4} over the scenarios, but it must not pass 1"
        )));
    }
    Ok(scenarios)
}

fn typed_out(
    file: &ScenarioTable,
    table: &NamedTable,
    zones: &[Zone],
    loops: &[Loop],
    speeds: Speeds,
) -> Result<Scenario, RuleError> {
    let of_machine = file
        .total_water_max_l_min
        .or(file.max_speed_m_per_min)
        .or(file.mould_heat);
    if file.failures.is_empty() && of_machine.is_none() {
        return Err(table.problem(
            "nothing fails; name a zone in `failures`, or give `total_water_max_l_min`, `max_speed_m_per_min` or `mould_heat`",
        ));
    }
    let mut scenario = Scenario {
        name: file.name.clone(),
        probability: table.within("probability", file.probability, 0.0..=1.0)?,
        total_water_max_l_min: file.total_water_max_l_min,
        max_speed_m_per_min: file.max_speed_m_per_min,
        mould_heat: file.mould_heat.unwrap_or(1.0),
        reaction_s: file.reaction_s,
        ..Scenario::harmless(loops.len())
    };
    let mut has_failed = vec![false; loops.len()];
    for failure in &file.failures {
        let (name, stuck) = (&failure.zone, failure.stuck == Some(true));
        let failed = loops_named(name, zones, loops).map_err(|message| table.problem(message))?;
        for index in failed.clone() {
            if std::mem::replace(&mut has_failed[index], true) {
                let spray_loop = &loops[index];
                return Err(table.problem(format!(
                    "{} {:?} fails twice, but each may be named once",
                    spray_loop.kind(),
                    spray_loop.name
                )));
            }
        }
        if !stuck
            && failure
                .efficiency
                .or(failure.flow_share)
                .or(failure.capacity)
                .is_none()
        {
            return Err(table.problem(format!(
                "say how zone {name:?} fails, with `efficiency`, `flow_share`, `capacity` or `stuck = true`"
            )));
        }
        scenario.efficiency[failed.clone()].fill(failure.efficiency.unwrap_or(1.0));
        scenario.supply[failed].fill(Supply {
            flow_share: failure.flow_share.unwrap_or(1.0),
            capacity: failure.capacity,
            stuck,
        });
    }
    scenario.check_as(table, loops, speeds)?;
    Ok(scenario)
}

/// A zone's name means all its loops.
fn loops_named(name: &str, zones: &[Zone], loops: &[Loop]) -> Result<Range<usize>, String> {
    let of_zones = zones
        .iter()
        .map(|zone| (zone.name.as_str(), zone.loops.clone()));
    let parts = loops
        .iter()
        .enumerate()
        .filter(|(_, spray_loop)| spray_loop.is_part_of_zone());
    let all = of_zones
        .chain(parts.map(|(index, spray_loop)| (spray_loop.name.as_str(), index..index + 1)));
    all.clone()
        .find(|(known, _)| *known == name)
        .map(|(_, loops)| loops)
        .ok_or_else(|| {
            let kinds = if all.clone().count() > zones.len() {
                "zones and loops"
            } else {
                "zones"
            };
            format!(
                "zone = {name:?}, but the {kinds} are {:?}",
                Vec::from_iter(all.map(|(known, _)| known))
            )
        })
}

/// Each failure that the set asks of every zone, with the words that follow the zone's name.
fn ways_to_fail(set: &AnyOneZoneTable) -> Vec<(String, FailureTable)> {
    let sound = FailureTable {
        stuck: set.stuck,
        ..FailureTable::default()
    };
    let mut ways = Vec::new();
    let mut add =
        |what: &str, shares: &Option<Vec<f64>>, key: fn(&mut FailureTable) -> &mut Option<f64>| {
            for &share in shares.iter().flatten() {
                let mut failure = sound.clone();
                *key(&mut failure) = Some(share);
                ways.push((
                    format!("{what}at {} %", (1e4 * share).round() / 1e2),
                    failure,
                ));
            }
        };
    add("", &set.efficiencies, |failure| &mut failure.efficiency);
    add("flow ", &set.flow_shares, |failure| &mut failure.flow_share);
    add("pump ", &set.capacities, |failure| &mut failure.capacity);
    if set.stuck == Some(true) {
        ways.iter_mut().for_each(|(words, _)| *words += ", stuck");
        if ways.is_empty() {
            ways.push(("stuck".into(), sound));
        }
    }
    ways
}

fn any_one_zone(
    set: &AnyOneZoneTable,
    zones: &[Zone],
    loops: &[Loop],
    speeds: Speeds,
) -> Result<Vec<Scenario>, RuleError> {
    let table = NamedTable::plain("any_one_zone");
    // A zone without water has nothing to fail. One whose coefficient is 0 still counts, so that
    // stored cases keep their scenarios.
    let has_water =
        |spray_loop: &Loop| !(spray_loop.is_dry() && spray_loop.unit == CoolingUnit::Water);
    let wet = zones
        .iter()
        .filter(|zone| loops[zone.loops.clone()].iter().any(has_water));
    let all = || wet.map(|zone| zone.name.clone()).collect();
    let (names, ways) = (set.zones.clone().unwrap_or_else(all), ways_to_fail(set));
    let count = names.len() * ways.len();
    if names.is_empty() && set.zones.is_none() && !zones.is_empty() {
        return Err(table.problem("every zone is dry, so none can fail"));
    }
    if count == 0 {
        return Err(table.problem(
            "it needs at least one zone, and one of `efficiencies`, `flow_shares`, `capacities` or `stuck = true`",
        ));
    }
    for (key, shares, most) in [
        ("efficiencies", &set.efficiencies, 2.0),
        ("flow_shares", &set.flow_shares, 2.0),
        ("capacities", &set.capacities, 1.0),
    ] {
        for &share in shares.iter().flatten() {
            table.within(key, share, 0.0..=most)?;
        }
    }
    let probability = table.within("probability", set.probability, 0.0..=1.0)? / count as f64;
    let mut scenarios = Vec::new();
    for zone in names {
        for (words, failure) in &ways {
            let typed = ScenarioTable {
                name: format!("{zone} {words}"),
                probability,
                failures: vec![FailureTable {
                    zone: zone.clone(),
                    ..failure.clone()
                }],
                total_water_max_l_min: set.total_water_max_l_min,
                max_speed_m_per_min: set.max_speed_m_per_min,
                mould_heat: set.mould_heat,
                reaction_s: set.reaction_s,
            };
            scenarios.push(typed_out(&typed, &table, zones, loops, speeds)?);
        }
    }
    Ok(scenarios)
}

fn clogging(file: &CloggingTable, loops: usize) -> Result<Vec<Scenario>, RuleError> {
    let table = NamedTable::plain("clogging");
    let count = table.within(
        "scenarios",
        file.scenarios as f64,
        1.0..=MAX_SCENARIOS as f64,
    )?;
    let probability = table.within("probability", file.probability, 0.0..=1.0)? / count;
    let worst_loss = 1.0 - table.within("min_efficiency", file.min_efficiency, 0.0..=1.0)?;
    let reaction_s = table.within("reaction_s", file.reaction_s, 0.0..=MAX_REACTION_S)?;
    let mut random = fastrand::Rng::with_seed(file.seed);
    // The square makes light clogging common and heavy clogging rare.
    let mut draw = |_| 1.0 - worst_loss * (f64::from(random.u32(..)) / f64::from(u32::MAX)).powi(2);
    let scenario = |number| Scenario {
        name: format!("clogging {number}"),
        probability,
        efficiency: (0..loops).map(&mut draw).collect(),
        reaction_s,
        ..Scenario::harmless(loops)
    };
    Ok((1..=file.scenarios).map(scenario).collect())
}
