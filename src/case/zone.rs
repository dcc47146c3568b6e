//! A spray zone: a stretch of strand, its rolls, and the loops that cool it.

use std::ops::Range;

use super::Strand;
use super::file::{CaseFile, ZoneTable};
use super::rolls::Rolls;
use super::rules::{self, NamedTable, Names, RuleError};
use super::spray::MAX_HTC_W_M2K;
use super::spray_loop::{CoolingUnit, Loop, MAX_FLOW_L_MIN};
use super::stated_loop::{MAX_LOOPS, StatedLoop, stated_loops};
use super::stretch::Stretch;
use crate::input::Reach;
use crate::thermal::{Cooling, Face};

const MAX_ZONES: usize = 60;
const DEFAULT_WATER_C: f64 = 25.0;
/// What results call the cap on all loops' water.
pub(crate) const TOTAL_WATER: &str = "total water";

/// A stretch of strand under sprays. Its control is given here and as a [`Loop`]; of several
/// loops, the first's is given here.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Zone {
    /// Unique among zones, limits and sensors.
    pub name: String,
    /// From the meniscus.
    pub start_m: f64,
    /// From the meniscus.
    pub end_m: f64,
    /// The unit of the settings.
    pub unit: CoolingUnit,
    /// The lowest setting.
    pub min: f64,
    /// The highest setting.
    pub max: f64,
    /// A factor on the spray in normal casting, as calibration finds it.
    pub efficiency: f64,
    /// Its loops, among the case's.
    pub loops: Range<usize>,
    /// The wide and narrow faces with the sprays off. Rolls touch only the wide ones.
    pub(crate) dry: [Face; 2],
    /// The share of each gap that touches a roll, and the coefficient there.
    pub(super) roll_contact_share: f64,
    pub(super) roll_htc_w_m2k: f64,
}

/// What zones are read against.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    pub strand: &'a Strand,
    pub rolls: &'a Rolls,
    pub reach: &'a Reach,
}

/// The wide and narrow faces without sprays, where this share of the wide ones touches a roll.
pub(super) fn dry_faces(
    contact_share: f64,
    roll_htc_w_m2k: f64,
    water_c: f64,
    strand: &Strand,
) -> [Face; 2] {
    [contact_share, 0.0].map(|contact| Face {
        cooling: Cooling::htc(contact * roll_htc_w_m2k),
        water_c,
        emissivity: (1.0 - contact) * strand.emissivity,
    })
}

impl Zone {
    /// Adds the zone's loops to `loops`.
    fn new(
        file: &ZoneTable,
        table: &NamedTable,
        start_m: f64,
        Surroundings {
            strand,
            rolls,
            reach,
        }: Surroundings,
        names: &mut Names,
        loops: &mut Vec<Loop>,
    ) -> Result<Self, RuleError> {
        let end_m = table.position("end_m", file.end_m, strand.length_m)?;
        if end_m <= start_m {
            let rule = format!(
                "it must lie beyond {start_m} m, where the mould or the zone before it ends; list zones in order"
            );
            return Err(table.broken("end_m", end_m, rule));
        }
        let contact = file.roll_contact_share.unwrap_or(0.0);
        table.within("roll_contact_share", contact, 0.0..=0.9)?;
        let roll_htc = match file.roll_contact_share {
            Some(_) => {
                table.required("roll_htc_w_m2k", file.roll_htc_w_m2k, 0.0..=MAX_HTC_W_M2K)?
            }
            None => {
                let given = [("roll_htc_w_m2k", file.roll_htc_w_m2k.is_some())];
                table.without(&given, "needs `roll_contact_share`")?;
                0.0
            }
        };
        let (controls, first) = (stated_loops(file, table, strand, names)?, loops.len());
        let stretch = Stretch {
            from_m: start_m,
            to_m: end_m,
            open_share: 1.0 - contact,
            gaps: rolls.gaps_over(start_m, end_m),
        };
        let water_c = water_c(file, &controls, table, strand)?;
        for StatedLoop {
            file,
            table,
            band,
            side,
        } in &controls
        {
            let mut spray_loop = Loop::new(file, table, *band, *side, stretch, strand)?;
            if spray_loop.unit == CoolingUnit::Water {
                spray_loop.add_water(file, table, strand, stretch, water_c, reach)?;
            }
            loops.push(spray_loop);
        }
        Ok(Self {
            name: file.name.clone(),
            start_m,
            end_m,
            unit: loops[first].unit,
            min: loops[first].min,
            max: loops[first].max,
            efficiency: loops[first].efficiency,
            loops: first..loops.len(),
            dry: dry_faces(contact, roll_htc, water_c, strand),
            roll_contact_share: contact,
            roll_htc_w_m2k: roll_htc,
        })
    }
}

/// What all of a zone's sprays and rolls cool toward.
fn water_c(
    zone: &ZoneTable,
    controls: &[StatedLoop],
    table: &NamedTable,
    strand: &Strand,
) -> Result<f64, RuleError> {
    let (usual_c, warmest_c) = match controls
        .iter()
        .any(|control| control.file.water_max_l_min.is_some())
    {
        true => (DEFAULT_WATER_C, 99.0),
        false => (strand.ambient_c, 1200.0),
    };
    let loops = zone.loops.iter().flatten();
    let stated = loops
        .clone()
        .find_map(|loop_table| loop_table.water_c)
        .or(zone.water_c);
    let water_c = table
        .optional("water_c", stated, 0.0..=warmest_c)?
        .unwrap_or(usual_c);
    match loops
        .clone()
        .find(|loop_table| loop_table.water_c.or(zone.water_c).unwrap_or(usual_c) != water_c)
    {
        Some(other) => Err(table.broken(
            "water_c",
            water_c,
            format!(
                "loop {:?} has another, and a zone's loops share one water; give it in the zone",
                other.name
            ),
        )),
        None => Ok(water_c),
    }
}

pub(super) fn read(
    file: &CaseFile,
    surroundings: Surroundings,
    names: &mut Names,
) -> Result<(Vec<Zone>, Vec<Loop>), RuleError> {
    rules::at_most("zones", file.zone.len(), MAX_ZONES)?;
    let (mut zones, mut loops) = (Vec::<Zone>::new(), Vec::new());
    for zone in &file.zone {
        let start_m = zones.last().map_or(file.mould.end_m, |before| before.end_m);
        let table = names.claim("zone", &zone.name)?;
        zones.push(Zone::new(
            zone,
            &table,
            start_m,
            surroundings,
            names,
            &mut loops,
        )?);
    }
    rules::at_most("loops", loops.len(), MAX_LOOPS)?;
    if let Some(water) = &file.water {
        check_total_water(
            &NamedTable::plain("water"),
            "total_max_l_min",
            water.total_max_l_min,
            &loops,
            true,
        )?;
        names.claim("the cap on", TOTAL_WATER)?;
    }
    Ok((zones, loops))
}

/// A cap on all loops' water must leave room for their minima.
/// If the settings must add up to no more than the total, it `is_set`.
pub(super) fn check_total_water(
    table: &NamedTable,
    key: &str,
    total_l_min: f64,
    loops: &[Loop],
    is_set: bool,
) -> Result<f64, RuleError> {
    let by_flow = || {
        loops
            .iter()
            .filter(|spray_loop| spray_loop.unit == CoolingUnit::Water && !spray_loop.is_dry())
    };
    table.without(
        &[(key, by_flow().count() == 0)],
        "needs a zone with `water_max_l_min`",
    )?;
    table.within(
        key,
        total_l_min,
        0.01 * f64::from(is_set)..=10.0 * MAX_FLOW_L_MIN,
    )?;
    let least: f64 = by_flow().map(|spray_loop| spray_loop.min).sum();
    if is_set && total_l_min <= least {
        let rule = format!("it must be above the zones' minima, which add up to {least}");
        return Err(table.broken(key, total_l_min, rule));
    }
    Ok(total_l_min)
}

/// A zone's name means all its loops. An error says which names there are, as the end of a sentence.
pub(super) fn loops_named(
    name: &str,
    zones: &[Zone],
    loops: &[Loop],
) -> Result<Range<usize>, String> {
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
            let names = Vec::from_iter(all.map(|(known, _)| known));
            format!("the {kinds} are {names:?}")
        })
}
