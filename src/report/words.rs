//! How numbers, limits and misses are put into words.

use super::page::{Page, PageTable, wrapped_to};
use crate::Case;
use crate::case::{BowSide, Limit, LimitKind, Loop, Place, Quantity, Scenario, Spot, StrandFace};
use crate::casting::{LimitReading, Miss, Occasion, Side, Simulation};
use crate::strand::POOL_SOLID_FRACTIONS;

const HEADING_WIDTH: usize = 10;
const MAX_SLUG_CHARS: usize = 40;
/// Marks a reading that breaks its limit.
pub const BROKEN: &str = "BROKEN";

pub fn title(case: &Case) -> String {
    format!("{}, steel {}", case.name(), case.steel().name())
}

/// A reading or a margin, to the digits that the model supports.
pub fn reading(quantity: Quantity, value: f64) -> String {
    let decimals = quantity.facts().decimals;
    if value.is_finite() {
        format!("{value:.decimals$}")
    } else if value.is_nan() {
        "no steel".into()
    } else {
        "past the exit".into()
    }
}

pub fn margin(quantity: Quantity, margin: f64) -> String {
    match margin {
        _ if margin >= 0.0 && margin.is_finite() => reading(quantity, margin),
        _ if margin >= 0.0 && quantity.is_pool() => "ample".into(),
        _ if margin >= 0.0 => "free".into(),
        _ if margin.is_finite() => format!("{} {BROKEN}", reading(quantity, margin)),
        _ => BROKEN.into(),
    }
}

/// The words of bounds that are stated from the practice make a second line.
pub fn window(limit: &Limit) -> String {
    let bounds = match (limit.min, limit.max) {
        (Some(min), Some(max)) => Some(format!("{min} to {max}")),
        (min, max) => min
            .map(|min| format!("≥ {min}"))
            .or(max.map(|max| format!("≤ {max}"))),
    };
    let parts: Vec<String> = bounds
        .into_iter()
        .chain(limit.target.map(|target| format!("aim {target}")))
        .collect();
    let solid = if limit.solid_fraction == limit.quantity.usual_solid_fraction() {
        String::new()
    } else {
        format!(" to {} solid", limit.solid_fraction)
    };
    let stated = limit
        .from_practice
        .iter()
        .flatten()
        .map(|bound| bound.stated.words.as_str());
    let stated = match Vec::from_iter(stated).join(" to ") {
        none if none.is_empty() => none,
        words => format!("\n({words})"),
    };
    format!(
        "{} {}{solid}{stated}",
        parts.join(", "),
        limit.quantity.unit()
    )
}

/// The cells with which a limit's row starts in every table.
pub fn limit_cells(limit: &Limit, name: String) -> Vec<String> {
    vec![name, limit.kind.name().into(), window(limit)]
}

/// Each row has its [`limit_cells`], and then the numbers that `headings` name.
pub fn limits_table<'a>(
    headings: impl IntoIterator<Item = &'a str>,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> PageTable {
    PageTable::new(3, ["", "kind", "window"].into_iter().chain(headings), rows)
}

/// A name, and its side of the bow if it has one.
pub fn on_side(name: &str, side: Option<BowSide>) -> String {
    side.map_or(name.into(), |side| format!("{name}, {}", side.name()))
}

pub fn place(limit: &Limit) -> String {
    let name = on_side(&limit.name, limit.side);
    match limit.place {
        Place::Point { at_m } => format!("{name} at {at_m} m"),
        Place::Stretch { from_m, to_m } if limit.min.is_some() && limit.max.is_some() => {
            format!("{name}, {from_m} to {to_m} m, nearest a bound")
        }
        Place::Stretch { from_m, to_m } => format!("{name}, {from_m} to {to_m} m"),
        _ => name,
    }
}

/// Where across the strand, unless that is the middle of the wide face.
pub fn spot(spot: Spot) -> Option<String> {
    let across_mm = (1e4 * spot.across_m).round() / 10.0;
    match (spot.face, across_mm) {
        (StrandFace::Wide, 0.0) => None,
        (StrandFace::Narrow, 0.0) => Some("narrow face".into()),
        (StrandFace::Wide, _) => Some(format!("{across_mm} mm from the middle")),
        (StrandFace::Narrow, _) => Some(format!("narrow face, {across_mm} mm from its middle")),
    }
}

/// Where the strand's core freezes, as the end of a sentence, and the segments that this is in.
pub fn freezing(case: &Case, simulation: &Simulation) -> String {
    let lengths_m = [
        simulation.liquid_length_m,
        simulation.length_at_solid_0_3_m,
        simulation.length_at_solid_0_7_m,
        simulation.metallurgical_length_m,
    ];
    let place = |(fraction, length_m): (f64, Option<f64>)| {
        let state = match fraction {
            1.0 => "solid".into(),
            _ if fraction == POOL_SOLID_FRACTIONS[0] => format!("{fraction} solid"),
            _ => fraction.to_string(),
        };
        length_m.map_or(format!("not {state} by the exit"), |at_m| {
            format!("{state} at {at_m:.2} m")
        })
    };
    let reached = lengths_m.iter().flatten().count();
    let places = POOL_SOLID_FRACTIONS
        .into_iter()
        .zip(lengths_m)
        .take(reached + 1)
        .map(place);
    let field = &simulation.field;
    let centre_c = |station: usize| field.mid_face_c(station)[field.depth_m.len() - 1];
    // Two stations before the pool's end, the centre has as a rule not frozen.
    let before_end = simulation.metallurgical_length_m.map(|at_m| {
        field
            .position_m
            .partition_point(|&known| known < at_m)
            .saturating_sub(2)
    });
    let is_beside = before_end.is_some_and(|station| centre_c(station) < case.steel().solidus_c());
    let soft_reduction = match &simulation.soft_reduction_segments[..] {
        [] => String::new(),
        [only] => format!(" Soft reduction would act in segment {only}."),
        all => format!(" Soft reduction would act in segments {}.", all.join(", ")),
    };
    format!(
        "core is {}{}.{soft_reduction}",
        Vec::from_iter(places).join(", "),
        if is_beside {
            ", last beside the centre"
        } else {
            ""
        }
    )
}

pub fn axis(quantity: Quantity) -> String {
    format!("{} ({})", quantity.facts().axis_word, quantity.unit())
}

/// A bare number reads better with the word before it.
pub fn zone(name: &str) -> String {
    if name.starts_with(|first: char| first.is_ascii_digit()) {
        format!("zone {name}")
    } else {
        name.to_owned()
    }
}

/// A column's heading, in narrow lines so that many loops fit side by side.
pub fn loop_heading(of: &Loop) -> String {
    loop_name_in_lines(of) + of.unit.symbol()
}

pub fn loop_name_in_lines(of: &Loop) -> String {
    wrapped_to(&zone(&of.name), HEADING_WIDTH)
}

/// The decimals that a channel's readings have in a file: at least two.
pub fn file_decimals(case: &Case, channel: usize) -> usize {
    let limit = case.limits().get(channel);
    limit
        .map_or(0, |limit| limit.quantity.facts().decimals)
        .max(2)
}

/// Adds the note on empirical readings, if the case has any.
pub fn empirical(page: &mut Page, case: &Case) {
    case.empirical_note()
        .into_iter()
        .for_each(|note| page.say(note));
}

/// To at most three decimals.
pub fn thousandths(value: f64) -> String {
    ((value * 1e3).round() / 1e3).to_string()
}

pub fn list(values: &[f64]) -> String {
    Vec::from_iter(values.iter().copied().map(thousandths)).join(", ")
}

/// A limit's name where there is no column for its kind. It is for safety unless it says otherwise.
pub fn with_kind(name: &str, kind: LimitKind) -> String {
    match kind {
        LimitKind::Safety => name.into(),
        LimitKind::Quality => format!("{name} (quality)"),
    }
}

/// With every digit that it has, and at least `decimals`.
pub fn exact(value: f64, decimals: usize) -> String {
    let padded = format!("{value:.decimals$}");
    if padded.parse() == Ok(value) {
        padded
    } else {
        value.to_string()
    }
}

/// What a failure does to one loop, if anything.
pub fn fault(failure: &Scenario, of_loop: usize) -> Option<String> {
    let (supply, unless_whole) = (failure.supply[of_loop], |share: f64| {
        Some(share).filter(|&share| share != 1.0)
    });
    let shares = [
        ("", unless_whole(failure.efficiency[of_loop])),
        ("flow ", unless_whole(supply.flow_share)),
        ("pump ", supply.capacity),
    ];
    let shares = shares
        .into_iter()
        .filter_map(|(what, share)| Some(format!("{what}at {:.0} %", 100.0 * share?)));
    let parts: Vec<String> = shares.chain(supply.stuck.then(|| "stuck".into())).collect();
    (!parts.is_empty()).then(|| parts.join(", "))
}

pub fn side(side: Side) -> &'static str {
    if side == Side::Max {
        "maximum"
    } else {
        "minimum"
    }
}

pub fn occasion(occasion: &Occasion) -> String {
    match occasion {
        Occasion::Upset { scenario } => format!("in upset {scenario}"),
        Occasion::Settled { scenario } => format!("settled after {scenario}"),
        _ => "in normal casting".into(),
    }
}

pub fn miss(miss: &Miss) -> String {
    format!("{}, {}", breach(miss), occasion(&miss.occasion))
}

/// A miss without its occasion.
pub fn breach(miss: &Miss) -> String {
    let by = if miss.by.is_finite() {
        format!(" by {} {}", significant(miss.by, 3), miss.unit)
    } else {
        String::new()
    };
    format!(
        "{} breaks its {}{by}",
        with_kind(&miss.limit, miss.kind),
        side(miss.side)
    )
}

pub fn significant(value: f64, digits: i32) -> String {
    let decimals = if value == 0.0 {
        0.0
    } else {
        f64::from(digits - 1) - value.abs().log10().floor()
    };
    format!("{value:.*}", decimals.clamp(0.0, 9.0) as usize)
}

/// To three figures, without trailing zeros.
pub fn percent(share: f64) -> String {
    let rounded: f64 = significant(100.0 * share, 3).parse().unwrap_or_default();
    format!("{rounded} %")
}

/// A user's name as part of a file name: ASCII letters, digits and hyphens only.
pub fn slug(name: &str) -> String {
    let words: Vec<&str> = name
        .split(|letter: char| !letter.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    words
        .join("-")
        .to_lowercase()
        .chars()
        .take(MAX_SLUG_CHARS)
        .collect()
}

/// Adds how far steady casting is from each target.
pub fn targets(page: &mut Page, case: &Case, readings: &[LimitReading]) {
    let row = |(limit, found): (&Limit, &LimitReading)| {
        let kind = if found.at_m.is_some() { " rms" } else { "" };
        let distance = format!(
            "{} {}{kind}",
            reading(limit.quantity, found.off_target?),
            limit.quantity.difference_unit()
        );
        Some(vec![limit.name.clone(), distance])
    };
    let rows = case.limits().iter().zip(readings).filter_map(row);
    page.table(
        "Distance from each target",
        PageTable::new(1, [""; 2], rows),
    );
}
