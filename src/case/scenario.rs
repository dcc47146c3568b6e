//! Failures: typed out, one for each zone, or drawn at random.

use super::file::{AnyOneZoneTable, CaseFile, CloggingTable, FailureTable, ScenarioTable};
use super::rules::{self, NamedTable, Names, RuleError};
use super::zone::{check_total_water, loops_named};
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
    /// Whether the answer may be to stop casting. It then does not hold the plan back.
    pub may_stop: bool,
}

/// What a scenario is read against.
#[derive(Clone, Copy)]
pub(super) struct Plant<'a> {
    pub zones: &'a [Zone],
    pub loops: &'a [Loop],
    pub speeds: Speeds,
    pub has_response_rules: bool,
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
            may_stop: false,
        }
    }

    /// Whether anything is wrong with this loop itself.
    pub(crate) fn has_failed(&self, of_loop: usize) -> bool {
        self.efficiency[of_loop] != 1.0 || self.supply[of_loop] != Supply::default()
    }

    pub(super) fn check(&self, plant: Plant) -> Result<(), RuleError> {
        self.check_as(&NamedTable::named("scenario", &self.name), plant)
    }

    fn check_as(&self, table: &NamedTable, plant: Plant) -> Result<(), RuleError> {
        let Plant { loops, speeds, .. } = plant;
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
            // A free response must set no more than the pump has. A crew lets it share out what there is.
            let is_set = !plant.has_response_rules;
            check_total_water(table, "total_water_max_l_min", total, loops, is_set)?;
        }
        table.without(
            &[("may_stop", self.may_stop && !plant.has_response_rules)],
            "needs a [practice] or a [response] in the case; an empty [response] will do",
        )?;
        let range = speeds.min_m_per_min..=speeds.max_m_per_min;
        table.optional("max_speed_m_per_min", self.max_speed_m_per_min, range)?;
        table.within("mould_heat", self.mould_heat, 0.0..=2.0)?;
        table.within("reaction_s", self.reaction_s, 0.0..=MAX_REACTION_S)?;
        Ok(())
    }
}

pub(super) fn read(file: &CaseFile, plant: Plant) -> Result<Vec<Scenario>, RuleError> {
    let of_set = |set| ways_to_fail(set).len() * places_to_fail(set, plant).len();
    let one_zone = file.any_one_zone.as_ref().map_or(0, of_set);
    let clogged = file.clogging.as_ref().map_or(0, |set| set.scenarios);
    let count = clogged.saturating_add(file.scenario.len() + one_zone);
    rules::at_most("scenarios", count, MAX_SCENARIOS)?;

    let mut scenarios = Vec::new();
    for typed in &file.scenario {
        let table = NamedTable::named("scenario", &typed.name);
        scenarios.push(typed_out(typed, &table, plant)?);
    }
    if let Some(set) = &file.any_one_zone {
        scenarios.extend(any_one_zone(set, plant)?);
    }
    if let Some(set) = &file.clogging {
        scenarios.extend(clogging(set, plant.loops.len())?);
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
    plant: Plant,
) -> Result<Scenario, RuleError> {
    let Plant { zones, loops, .. } = plant;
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
        may_stop: file.may_stop == Some(true),
        ..Scenario::harmless(loops.len())
    };
    let mut has_failed = vec![false; loops.len()];
    for failure in &file.failures {
        let (name, stuck) = (&failure.zone, failure.stuck == Some(true));
        let failed = loops_named(name, zones, loops)
            .map_err(|known| table.problem(format!("zone = {name:?}, but {known}")))?;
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
    scenario.check_as(table, plant)?;
    Ok(scenario)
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
    let is_short = set.short_names == Some(true) && set.efficiencies.is_none();
    let flow = if is_short { "" } else { "flow " };
    add(flow, &set.flow_shares, |failure| &mut failure.flow_share);
    add("pump ", &set.capacities, |failure| &mut failure.capacity);
    if set.stuck == Some(true) {
        ways.iter_mut().for_each(|(words, _)| *words += ", stuck");
        if ways.is_empty() {
            ways.push(("stuck".into(), sound));
        }
    }
    ways
}

/// The names of the zones or loops that the set covers. One without water has nothing to fail. A zone
/// whose coefficient is 0 still counts, so that stored cases keep their scenarios.
fn places_to_fail(set: &AnyOneZoneTable, Plant { zones, loops, .. }: Plant) -> Vec<String> {
    let has_water =
        |spray_loop: &Loop| !(spray_loop.is_dry() && spray_loop.unit == CoolingUnit::Water);
    let wet = zones
        .iter()
        .filter(|zone| loops[zone.loops.clone()].iter().any(has_water));
    let all = || wet.map(|zone| zone.name.clone()).collect();
    let places = |name: String| match loops_named(&name, zones, loops) {
        Ok(named) if set.each_loop == Some(true) => {
            let wet = loops[named].iter().filter(|of| has_water(of));
            wet.map(|of| of.name.clone()).collect()
        }
        _ => vec![name],
    };
    let names = set.zones.clone().unwrap_or_else(all);
    names.into_iter().flat_map(places).collect()
}

fn any_one_zone(set: &AnyOneZoneTable, plant: Plant) -> Result<Vec<Scenario>, RuleError> {
    let table = NamedTable::plain("any_one_zone");
    let (names, ways) = (places_to_fail(set, plant), ways_to_fail(set));
    let count = names.len() * ways.len();
    if names.is_empty() && set.zones.is_none() && !plant.zones.is_empty() {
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
                may_stop: set.may_stop,
            };
            scenarios.push(typed_out(&typed, &table, plant)?);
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
