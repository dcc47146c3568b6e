//! Enthalpy and conductivity of a steel, estimated from its composition.

use super::composition::Composition;
use super::draft::{Draft, MAX_SUPERHEAT_K};
use super::family::{Family, stainless_liquidus_c};
use super::indicators::Indicators;
use super::microsegregation::{FreezingPath, Phase};
use super::point::{SteelPoint, blend};

const DELTA_FERRITE_FROM_C: f64 = 1394.0;
/// The freezing model leaves out the segregation of chromium, nickel, molybdenum and nitrogen. It
/// gives 20 K for the range of a 316L that Pichler et al. (2020) measured at 33 K.
const STAINLESS_WIDENING_K: f64 = 13.0;
const STIRRING: f64 = 2.0;
/// Far below the iron-carbon eutectic, the model has stopped describing a steel.
const LOWEST_SOLIDUS_C: f64 = 950.0;

pub(super) fn estimate(composition: &Composition) -> Result<Draft, String> {
    let (mut path, family) = (FreezingPath::of(composition), Family::of(composition));
    if composition.is_stainless() {
        let shift_k = stainless_liquidus_c(composition) - path.liquidus_c();
        let solid: Vec<f64> = path.solidity().map(|point| point.solid_fraction).collect();
        for (at_c, solid_fraction) in path.temperatures_c.iter_mut().zip(solid) {
            *at_c += shift_k - STAINLESS_WIDENING_K * solid_fraction;
        }
    }
    let (solidus_c, liquidus_c) = (path.solidus_c(), path.liquidus_c());
    if solidus_c < LOWEST_SOLIDUS_C {
        return Err(format!(
            "this is too far outside the model's range: the solidus comes out below {LOWEST_SOLIDUS_C} °C; amounts are in % by mass"
        ));
    }
    Ok(Draft {
        name: composition.to_string(),
        source: format!(
            "Estimated for {composition} (% by mass): {}. Not measured.",
            family.source
        ),
        solidus_c,
        liquidus_c,
        liquid_conductivity_factor: STIRRING,
        points: tabulate(&path, &family),
        solidity: path.solidity().collect(),
        indicators: Indicators::of(composition),
        warnings: composition.warnings(),
    })
}

fn tabulate(path: &FreezingPath, family: &Family) -> Vec<SteelPoint> {
    let solidus_c = path.solidus_c();

    let solid = (0..(solidus_c - 0.5) as u32).map(|degrees| (f64::from(degrees), 0.0));
    let mushy = path
        .solidity()
        .map(|point| (point.temperature_c, 1.0 - point.solid_fraction));
    let liquid = [(path.liquidus_c() + MAX_SUPERHEAT_K, 1.0)];

    // Steel that ends as δ-ferrite gives up that phase's heat below the solidus, others while freezing.
    let ends_as_ferrite = path.last_phase == Phase::Ferrite && solidus_c > DELTA_FERRITE_FROM_C;
    let mut sensible_j_kg = 0.0;
    let (mut last_c, mut last_fraction) = (0.0, 0.0);
    let mut points = Vec::new();
    for (temperature_c, liquid_fraction) in solid.chain(mushy).chain(liquid) {
        let solid_heat = (family.solid_specific_heat_j_kgk)(f64::midpoint(last_c, temperature_c));
        let specific_heat = blend(
            solid_heat,
            family.liquid_specific_heat_j_kgk,
            f64::midpoint(last_fraction, liquid_fraction),
        );
        sensible_j_kg += specific_heat * (temperature_c - last_c);
        (last_c, last_fraction) = (temperature_c, liquid_fraction);
        let past_austenite = if ends_as_ferrite {
            ((temperature_c - DELTA_FERRITE_FROM_C) / (solidus_c - DELTA_FERRITE_FROM_C))
                .clamp(0.0, 1.0)
        } else {
            liquid_fraction
        };
        let latent_j_kg =
            family.fusion_j_kg * liquid_fraction + family.delta_ferrite_j_kg * past_austenite;
        points.push(SteelPoint {
            temperature_c,
            enthalpy_j_m3: family.density_kg_m3 * (sensible_j_kg + latent_j_kg),
            conductivity_w_mk: blend(
                (family.solid_conductivity_w_mk)(temperature_c),
                family.liquid_conductivity_w_mk,
                liquid_fraction,
            ),
        });
    }
    points
}
