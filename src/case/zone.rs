//! A spray zone: a stretch of strand, its rolls, and the loops that cool it.

use std::ops::Range;
use std::path::Path;

use super::Strand;
use super::file::{CaseFile, ZoneTable};
use super::rules::{self, Names, Problem, Table};
use super::spray::MAX_HTC_W_M2K;
use super::spray_loop::{CoolingUnit, Loop, MAX_FLOW_L_MIN};
use crate::thermal::{Cooling, Face};

const MAX_ZONES: usize = 60;
const DEFAULT_WATER_C: f64 = 25.0;
/// What results call the cap on all loops' water.
pub(crate) const TOTAL_WATER: &str = "total water";

/// A stretch of strand under sprays. Its control is given here and as a [`Loop`].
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
    pub(crate) loops: Range<usize>,
    /// The wide and narrow faces with the sprays off. Rolls touch only the wide ones.
    pub(crate) dry: [Face; 2],
}

impl Zone {
    /// Adds the zone's loop to `loops`.
    fn new(
        file: &ZoneTable,
        table: &Table,
        start_m: f64,
        strand: &Strand,
        folder: &Path,
        loops: &mut Vec<Loop>,
    ) -> Result<Self, Problem> {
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
        let mut own = Loop::new(file, table, end_m - start_m, 1.0 - contact, strand)?;
        let (usual_c, warmest_c) = match own.unit {
            CoolingUnit::Water => (DEFAULT_WATER_C, 99.0),
            CoolingUnit::Htc => (strand.ambient_c, 1200.0),
        };
        let water_c = table
            .optional("water_c", file.water_c, 0.0..=warmest_c)?
            .unwrap_or(usual_c);
        if own.unit == CoolingUnit::Water {
            own.add_water(file, table, strand, water_c, folder)?;
        }
        let zone = Self {
            name: file.name.clone(),
            start_m,
            end_m,
            unit: own.unit,
            min: own.min,
            max: own.max,
            efficiency: own.efficiency,
            loops: loops.len()..loops.len() + 1,
            dry: [contact, 0.0].map(|contact| Face {
                cooling: Cooling::htc(contact * roll_htc),
                water_c,
                emissivity: (1.0 - contact) * strand.emissivity,
            }),
        };
        loops.push(own);
        Ok(zone)
    }
}

pub(super) fn read(
    file: &CaseFile,
    strand: &Strand,
    folder: &Path,
    names: &mut Names,
) -> Result<(Vec<Zone>, Vec<Loop>), Problem> {
    rules::at_most("zones", file.zone.len(), MAX_ZONES)?;
    let (mut zones, mut loops) = (Vec::<Zone>::new(), Vec::new());
    for zone in &file.zone {
        let start_m = zones.last().map_or(file.mould.end_m, |before| before.end_m);
        let table = names.claim("zone", &zone.name)?;
        zones.push(Zone::new(
            zone, &table, start_m, strand, folder, &mut loops,
        )?);
    }
    if let Some(water) = &file.water {
        check_total_water(
            &Table::plain("water"),
            "total_max_l_min",
            water.total_max_l_min,
            &loops,
        )?;
        names.claim("the cap on", TOTAL_WATER)?;
    }
    Ok((zones, loops))
}

/// A cap on all loops' water must leave room for their minima.
pub(super) fn check_total_water(
    table: &Table,
    key: &str,
    total_l_min: f64,
    loops: &[Loop],
) -> Result<f64, Problem> {
    let by_flow = || loops.iter().filter(|own| own.unit == CoolingUnit::Water);
    table.without(
        &[(key, by_flow().count() == 0)],
        "needs a zone with `water_max_l_min`",
    )?;
    table.within(key, total_l_min, 0.01..=10.0 * MAX_FLOW_L_MIN)?;
    let least: f64 = by_flow().map(|own| own.min).sum();
    if total_l_min <= least {
        let rule = format!("it must be above the zones' minima, which add up to {least}");
        return Err(table.broken(key, total_l_min, rule));
    }
    Ok(total_l_min)
}
