//! What the page needs to know of a case: its controls, and what to draw around the field.

use serde_json::{Value, json};

use super::refusal::Refusal;
use super::workspace::{CaseText, Workspace};
use crate::case::{
    BowSide, Case, CoolingUnit, Limit, Loop, Place, Quantity, Scenario, Shape, Spot, Zone, line_of,
};
use crate::quantity::Drawing;
use crate::report::words;
use crate::strand::Setting;

pub(super) fn outline(workspace: &Workspace, source: &CaseText) -> Result<Value, Refusal> {
    let case = workspace.case(source)?;
    let zone = |zone: &Zone| json!({ "name": words::zone(&zone.name), "from_m": zone.start_m, "to_m": zone.end_m });
    let control = |spray_loop: &Loop| json!({ "name": words::zone(&spray_loop.name), "unit": spray_loop.unit.symbol(), "min": spray_loop.min, "max": spray_loop.max });
    let of_steel = case
        .steel()
        .warnings()
        .iter()
        .map(|warning| format!("steel: {}", workspace.plain(warning)));
    let note =
        |message: String| json!({ "line": line_of(&source.text, &message), "message": message });
    let uploads = case.files().filter(|path| workspace.reach.is_upload(path));
    Ok(json!({
        "title": words::title(&case),
        "fingerprint": fingerprint(&case),
        "shape": match case.strand().shape {
            Shape::Slab { .. } => "slab",
            Shape::Rectangle { .. } => "rectangle",
            Shape::Round { .. } => "round",
        },
        "length_m": case.strand().length_m,
        "mould_end_m": case.mould_end_m(),
        "pour_c": case.strand().pour_temperature_c,
        "solidus_c": case.steel().solidus_c(),
        "liquidus_c": case.steel().liquidus_c(),
        "speed": { "name": "Speed", "unit": "m/min", "min": case.speeds().min_m_per_min, "max": case.speeds().max_m_per_min },
        "loops": Value::from_iter(case.loops().iter().map(control)),
        "log_only": Value::from_iter(case.loops().iter().map(|spray_loop| spray_loop.name.as_str())),
        "zones": Value::from_iter(case.zones().iter().map(zone)),
        "limits": Value::from_iter(case.limits().iter().map(|stated| limit(&case, stated))),
        "note": case.empirical_note(),
        "sensors": Value::from_iter(case.sensors().iter().map(|sensor| format!("{} at {} m", sensor.name, sensor.at_m))),
        "failures": Value::from_iter(case.scenarios().iter().map(|scenario| failure(&case, scenario))),
        "has_practice": case.practice().is_some(),
        "start": Setting::usual(&case).unwrap_or_else(|| midway(&case)),
        "warnings": Value::from_iter(of_steel.chain(case.warnings()).map(note)),
        "uploads": Value::from_iter(uploads.map(|path| workspace.plain(&path.to_string_lossy()))),
    }))
}

/// Changes with all that a result depends on, and not with a comment.
pub(super) fn fingerprint(case: &Case) -> u32 {
    let mut sum = crc32fast::Hasher::new();
    sum.update(&serde_json::to_vec(case).unwrap_or_default());
    // A spray table is in the case only by its name.
    case.files()
        .for_each(|path| sum.update(&std::fs::read(path).unwrap_or_default()));
    sum.finalize()
}

/// The line along the strand that a limit's window is drawn on, if it is a temperature.
pub(super) fn line_name(quantity: Quantity, spot: Spot, side: Option<BowSide>) -> Option<String> {
    let name = match quantity.facts().drawing {
        Drawing::SurfaceWindow => words::spot(spot).or(Some("surface".into())),
        Drawing::CornerWindow => Some("corner".into()),
        _ => None,
    };
    Some(words::on_side(&name?, side))
}

fn limit(case: &Case, limit: &Limit) -> Value {
    let side = case.has_two_sides().then(|| limit.side.unwrap_or_default());
    json!({
        "name": limit.name,
        "place": words::place(limit),
        "window": words::window(limit),
        "kind": limit.kind,
        "unit": limit.quantity.unit(),
        "decimals": limit.quantity.facts().decimals,
        "min": limit.min,
        "max": limit.max,
        "target": limit.target,
        "upset_tolerance": limit.upset_tolerance,
        "line": line_name(limit.quantity, limit.spot, side),
        "along_m": match limit.place {
            Place::Point { at_m } => Some([at_m; 2]),
            Place::Stretch { from_m, to_m } => Some([from_m, to_m]),
            Place::Pool => None,
        },
    })
}

fn failure(case: &Case, failure: &Scenario) -> Value {
    let of_zone = |zone: &Zone| {
        zone.loops
            .clone()
            .find_map(|of_loop| words::fault(failure, of_loop))
    };
    json!({
        "name": failure.name,
        "reaction_s": failure.reaction_s,
        "zone_faults": Value::from_iter(case.zones().iter().map(of_zone)),
        "stuck": Value::from_iter(failure.supply.iter().map(|supply| supply.stuck)),
    })
}

/// Each control halfway, or as far as the total water allows.
fn midway(case: &Case) -> Setting {
    let flows = || {
        case.loops()
            .iter()
            .filter(|spray_loop| spray_loop.unit == CoolingUnit::Water)
    };
    let (least, most): (f64, f64) = (
        flows().map(|spray_loop| spray_loop.min).sum(),
        flows().map(|spray_loop| spray_loop.max).sum(),
    );
    let share = case
        .total_water_max_l_min()
        .map_or(0.5, |cap| ((cap - least) / (most - least)).min(0.5));
    let cooling = case.loops().iter().map(|spray_loop| {
        (spray_loop.min + share * (spray_loop.max - spray_loop.min))
            .floor()
            .max(spray_loop.min)
    });
    let speeds = case.speeds();
    let speed = (100.0 * speeds.min_m_per_min.midpoint(speeds.max_m_per_min)).round() / 100.0;
    Setting::new(
        speed.clamp(speeds.min_m_per_min, speeds.max_m_per_min),
        Vec::from_iter(cooling),
    )
}
