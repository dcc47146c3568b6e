//! Values that a case may have, but no caster does: most are kelvin for Celsius, or kW for W.

use std::ops::RangeInclusive;

use super::{Case, Place};
use crate::quantity::LIQUID_SOLID_FRACTION;

const KELVIN: &str = "is it in kelvin?";
const KILO: &str = "is it in kW?";
const AIR_C: RangeInclusive<f64> = -50.0..=200.0;
const WATER_C: RangeInclusive<f64> = 0.0..=100.0;
const SUPERHEAT_K: RangeInclusive<f64> = 0.0..=120.0;
const MOULD_FLUX_W_M2: RangeInclusive<f64> = 5e4..=f64::MAX;
const HTC_W_M2K: RangeInclusive<f64> = 15.0..=f64::MAX;
/// No strand needs to be kept hotter than this below the mould.
const SPRAYED_C: RangeInclusive<f64> = 0.0..=1270.0;

/// A window that starts above this, and ends above the last, is in kelvin throughout.
const HOT_WINDOW_C: f64 = 1120.0;

impl Case {
    /// Values of the case that are allowed but not plausible, which the user should see.
    pub fn warnings(&self) -> Vec<String> {
        let (file, mut warnings) = (&self.file, Vec::new());
        let mut doubt =
            |place: &str, key: &str, value: Option<f64>, usual: RangeInclusive<f64>, hint: &str| {
                if let Some(value) =
                    value.filter(|stated| *stated != 0.0 && !usual.contains(stated))
                {
                    warnings.push(format!("{place}: `{key}` = {value} is no caster's; {hint}"));
                }
            };
        let largest = |values: &Option<Vec<f64>>| values.iter().flatten().copied().reduce(f64::max);
        let (strand, mould) = (&file.strand, &file.mould);
        let pours_c = 0.0..=self.steel.liquidus_c() + SUPERHEAT_K.end();
        doubt(
            "[strand]",
            "ambient_c",
            Some(strand.ambient_c),
            AIR_C,
            KELVIN,
        );
        doubt(
            "[strand]",
            "superheat_k",
            strand.superheat_k,
            SUPERHEAT_K,
            "it is the kelvins above the liquidus, usually 15 to 50",
        );
        doubt(
            "[strand]",
            "pour_temperature_c",
            strand.pour_temperature_c,
            pours_c,
            KELVIN,
        );
        doubt("[mould]", "water_c", mould.water_c, WATER_C, KELVIN);
        doubt(
            "[mould]",
            "heat_flux_w_m2",
            mould.heat_flux_w_m2,
            MOULD_FLUX_W_M2,
            KILO,
        );
        doubt(
            "[mould]",
            "profile_heat_flux_w_m2",
            largest(&mould.profile_heat_flux_w_m2),
            MOULD_FLUX_W_M2,
            KILO,
        );
        for zone in &file.zone {
            let place = format!("zone {:?}", zone.name);
            doubt(&place, "water_c", zone.water_c, WATER_C, KELVIN);
            doubt(&place, "htc_max_w_m2k", zone.htc_max_w_m2k, HTC_W_M2K, KILO);
            doubt(
                &place,
                "roll_htc_w_m2k",
                zone.roll_htc_w_m2k,
                HTC_W_M2K,
                KILO,
            );
            doubt(
                &place,
                "table_htc_w_m2k",
                largest(&zone.table_htc_w_m2k),
                HTC_W_M2K,
                KILO,
            );
            for table in zone.loops.iter().flatten() {
                let place = format!("loop {:?}", table.name);
                doubt(&place, "water_c", table.water_c, WATER_C, KELVIN);
                doubt(
                    &place,
                    "htc_max_w_m2k",
                    table.htc_max_w_m2k,
                    HTC_W_M2K,
                    KILO,
                );
                doubt(
                    &place,
                    "table_htc_w_m2k",
                    largest(&table.table_htc_w_m2k),
                    HTC_W_M2K,
                    KILO,
                );
            }
        }
        for limit in self
            .limits()
            .iter()
            .filter(|limit| limit.quantity.is_temperature())
        {
            let place = format!("limit {:?}", limit.name);
            let (Place::Point { at_m: last_m } | Place::Stretch { to_m: last_m, .. }) = limit.place
            else {
                continue;
            };
            let usual = match last_m > self.mould_end_m() {
                true => SPRAYED_C,
                false => 0.0..=self.steel.liquidus_c(),
            };
            doubt(&place, "min", limit.min, usual.clone(), KELVIN);
            doubt(&place, "target", limit.target, usual.clone(), KELVIN);
            // A loose maximum alone is no slip.
            let max = limit
                .max
                .filter(|_| limit.min > Some(HOT_WINDOW_C) && usual == SPRAYED_C);
            doubt(&place, "max", max, usual, KELVIN);
        }
        for limit in self.limits() {
            if let Some((least, hint)) = limit.quantity.facts().least_plausible_min {
                let place = format!("limit {:?}", limit.name);
                doubt(&place, "min", limit.min, least..=f64::MAX, hint);
            }
        }
        for limit in self
            .limits()
            .iter()
            .filter(|limit| limit.solid_fraction < 0.01)
        {
            warnings.push(format!(
                "limit {:?}: steel lingers near its liquidus, so at solid_fraction = {} the reading depends on the mesh by more than its error estimate; {LIQUID_SOLID_FRACTION} does not",
                limit.name, limit.solid_fraction
            ));
        }
        warnings.extend(self.geometry_slips());
        warnings.extend(
            self.practice()
                .into_iter()
                .flat_map(|practice| practice.warnings.clone()),
        );
        if self.name().contains(char::REPLACEMENT_CHARACTER) {
            warnings.push("some letters of `name` cannot be told from its bytes, and are shown as �; save the file as UTF-8".into());
        }
        warnings
    }
}
