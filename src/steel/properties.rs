//! Enthalpy and conductivity of a carbon or low-alloy steel, estimated from its composition.

use super::composition::Composition;
use super::draft::{Draft, MAX_SUPERHEAT_K};
use super::microsegregation::{FreezingPath, Phase};
use super::point::{SteelPoint, blend};

/// At the solidus, since the mesh does not shrink.
pub(super) const DENSITY_KG_M3: f64 = 7400.0;
/// Pure iron's heats of fusion, and of the change from austenite to δ-ferrite at 1394 °C.
const FUSION_J_KG: f64 = 247e3;
const DELTA_FERRITE_J_KG: f64 = 15e3;
const DELTA_FERRITE_FROM_C: f64 = 1394.0;
const LIQUID_SPECIFIC_HEAT_J_KGK: f64 = 824.0;
const LIQUID_CONDUCTIVITY_W_MK: f64 = 39.0;
const STIRRING: f64 = 2.0;
/// Far below the iron-carbon eutectic, the model has stopped describing a steel.
const LOWEST_SOLIDUS_C: f64 = 950.0;

pub(super) fn estimate(composition: &Composition) -> Result<Draft, String> {
    let path = FreezingPath::of(composition);
    let (solidus_c, liquidus_c) = (path.solidus_c(), path.liquidus_c());
    if solidus_c < LOWEST_SOLIDUS_C {
        return Err(format!(
            "this is too far outside the model's range: the solidus comes out below {LOWEST_SOLIDUS_C} °C; amounts are in % by mass"
        ));
    }
    Ok(Draft {
        name: composition.to_string(),
        source: format!(
            "Estimated for {composition} (% by mass): freezing by Won and Thomas's microsegregation model, the solid by EN 1993-1-2. Not measured."
        ),
        solidus_c,
        liquidus_c,
        liquid_conductivity_factor: STIRRING,
        points: tabulate(&path),
        warnings: composition.warnings(),
    })
}

fn tabulate(path: &FreezingPath) -> Vec<SteelPoint> {
    let solidus_c = path.solidus_c();
    let steps = (path.temperatures_c.len() - 1) as f64;
    let solid = (0..(solidus_c - 0.5) as u32).map(|degrees| (f64::from(degrees), 0.0));
    let mushy = path
        .temperatures_c
        .iter()
        .enumerate()
        .map(|(step, &at)| (at, step as f64 / steps));
    let liquid = [(path.liquidus_c() + MAX_SUPERHEAT_K, 1.0)];

    // Steel that ends as δ-ferrite gives up that phase's heat below the solidus, others while freezing.
    let ends_as_ferrite = path.last_phase == Phase::Ferrite && solidus_c > DELTA_FERRITE_FROM_C;
    let mut sensible_j_kg = 0.0;
    let (mut last_c, mut last_fraction) = (0.0, 0.0);
    let mut points = Vec::new();
    for (temperature_c, liquid_fraction) in solid.chain(mushy).chain(liquid) {
        let solid_heat = solid_specific_heat_j_kgk(f64::midpoint(last_c, temperature_c));
        let specific_heat = blend(
            solid_heat,
            LIQUID_SPECIFIC_HEAT_J_KGK,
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
        let latent_j_kg = FUSION_J_KG * liquid_fraction + DELTA_FERRITE_J_KG * past_austenite;
        points.push(SteelPoint {
            temperature_c,
            enthalpy_j_m3: DENSITY_KG_M3 * (sensible_j_kg + latent_j_kg),
            conductivity_w_mk: blend(
                solid_conductivity_w_mk(temperature_c),
                LIQUID_CONDUCTIVITY_W_MK,
                liquid_fraction,
            ),
        });
    }
    points
}

/// EN 1993-1-2, whose peak at 735 °C is the change from ferrite to austenite.
fn solid_specific_heat_j_kgk(celsius: f64) -> f64 {
    match celsius {
        ..600.0 => 425.0 + 0.773 * celsius - 1.69e-3 * celsius.powi(2) + 2.22e-6 * celsius.powi(3),
        ..735.0 => 666.0 + 13002.0 / (738.0 - celsius),
        ..900.0 => 545.0 + 17820.0 / (celsius - 731.0),
        _ => 650.0,
    }
}

/// EN 1993-1-2's falling line for ferrite, until it meets austenite's rising one near 780 °C.
fn solid_conductivity_w_mk(celsius: f64) -> f64 {
    (54.0 - 0.0333 * celsius).max(21.6 + 8.35e-3 * celsius)
}
