//! How numbers, limits and misses are put into words.

use super::page::wrapped_to;
use crate::Case;
use crate::case::{Limit, Place, Quantity, Zone};
use crate::casting::{Miss, Occasion, Side};

const HEADING_WIDTH: usize = 10;
const MAX_SLUG_CHARS: usize = 40;
/// Marks a reading that breaks its limit.
pub const BROKEN: &str = "BROKEN";

pub fn title(case: &Case) -> String {
    format!("{}, steel {}", case.name(), case.steel().name())
}

/// A reading or a margin, to the digits that the model supports.
pub fn reading(quantity: Quantity, value: f64) -> String {
    let decimals = if matches!(quantity.unit(), "m" | "mm") {
        2
    } else {
        1
    };
    if value.is_finite() {
        format!("{value:.decimals$}")
    } else {
        "past the exit".into()
    }
}

pub fn margin(quantity: Quantity, margin: f64) -> String {
    match margin {
        _ if margin >= 0.0 && margin.is_finite() => reading(quantity, margin),
        _ if margin >= 0.0 => "ample".into(),
        _ if margin.is_finite() => format!("{} {BROKEN}", reading(quantity, margin)),
        _ => BROKEN.into(),
    }
}

pub fn window(limit: &Limit) -> String {
    let unit = limit.quantity.unit();
    match (limit.min, limit.max) {
        (Some(min), Some(max)) => format!("{min} to {max} {unit}"),
        (Some(min), None) => format!("≥ {min} {unit}"),
        (None, max) => format!("≤ {} {unit}", max.unwrap_or(f64::INFINITY)),
    }
}

pub fn place(limit: &Limit) -> String {
    match limit.place {
        Place::Point { at_m } => format!("{} at {at_m} m", limit.name),
        Place::Stretch { from_m, to_m } if limit.min.is_some() && limit.max.is_some() => {
            format!("{}, {from_m} to {to_m} m, nearest a bound", limit.name)
        }
        Place::Stretch { from_m, to_m } => format!("{}, {from_m} to {to_m} m", limit.name),
        _ => limit.name.clone(),
    }
}

pub fn axis(quantity: Quantity) -> String {
    let name = match quantity {
        Quantity::SurfaceTemperature => "surface",
        Quantity::CornerTemperature => "corner",
        Quantity::ShellThickness => "shell",
        Quantity::Reheating => "reheating",
        _ => "length",
    };
    format!("{name} ({})", quantity.unit())
}

/// A bare number reads better with the word before it.
pub fn zone(name: &str) -> String {
    if name.starts_with(|first: char| first.is_ascii_digit()) {
        format!("zone {name}")
    } else {
        name.to_owned()
    }
}

/// A column's heading, in narrow lines so that many zones fit side by side.
pub fn zone_heading(of: &Zone) -> String {
    wrapped_to(&zone(&of.name), HEADING_WIDTH) + of.unit.symbol()
}

pub fn cooling(zone: &Zone, setting: f64) -> String {
    format!(
        "{setting:.0$}",
        usize::from(zone.max < 200.0) + usize::from(zone.max < 20.0)
    )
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
    let by = if miss.by.is_finite() {
        format!(" by {} {}", significant(miss.by, 3), miss.unit)
    } else {
        String::new()
    };
    format!(
        "{} breaks its {}{by}, {}",
        miss.limit,
        side(miss.side),
        occasion(&miss.occasion)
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

pub fn percent(share: f64) -> String {
    format!("{} %", (share * 1e6).round() / 1e4)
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
