//! A limit's window, target and tolerance as bands on a chart.

use std::ops::Range;

use super::plot::{GREEN, INK, ORANGE, ShadedBox};
use crate::case::{Limit, Place};

pub const EVERYWHERE: Range<f64> = f64::NEG_INFINITY..f64::INFINITY;
/// With a panel for each limit, a picture of more is too tall to read.
pub const MOST_PANELS: usize = 24;

/// A limit's window and its target, for a chart along the strand.
pub fn bands_along(
    label: &'static str,
    colour: plotters::style::RGBColor,
    limit: &Limit,
) -> Vec<ShadedBox> {
    let x = match limit.place {
        Place::Point { at_m } => at_m..at_m,
        Place::Stretch { from_m, to_m } => from_m..to_m,
        _ => EVERYWHERE,
    };
    let bounds = has_bounds(limit)
        .then(|| ShadedBox::new(label, colour, 0.3, x.clone(), window(limit, 0.0)));
    bounds
        .into_iter()
        .chain(limit.target.map(|target| target_band(x, target)))
        .collect()
}

fn has_bounds(limit: &Limit) -> bool {
    limit.min.or(limit.max).is_some()
}

fn target_band(x: Range<f64>, target: f64) -> ShadedBox {
    ShadedBox::new("target", INK, 0.7, x, target..target)
}

/// A limit's window, for a chart whose horizontal axis is the reading.
pub fn band_over_readings(limit: &Limit) -> Option<ShadedBox> {
    window_band(limit, window(limit, 0.0), EVERYWHERE)
}

fn window_band(limit: &Limit, x: Range<f64>, y: Range<f64>) -> Option<ShadedBox> {
    has_bounds(limit).then(|| ShadedBox::new("window", GREEN, 0.16, x, y))
}

fn window(limit: &Limit, widening: f64) -> Range<f64> {
    limit.min.map_or(EVERYWHERE.start, |min| min - widening)
        ..limit.max.map_or(EVERYWHERE.end, |max| max + widening)
}

/// A limit's window and its upset tolerance, for a chart against time.
pub fn bands_over_time(limit: &Limit) -> Vec<ShadedBox> {
    let steady = window(limit, 0.0);
    let mut bands = Vec::from_iter(window_band(limit, EVERYWHERE, steady.clone()));
    bands.extend(limit.target.map(|target| target_band(EVERYWHERE, target)));
    if let Some(widened) = limit
        .upset_tolerance
        .filter(|&tolerance| tolerance > 0.0)
        .map(|tolerance| window(limit, tolerance))
    {
        let sides = [widened.start..steady.start, steady.end..widened.end]
            .into_iter()
            .filter(|side| side.start.is_finite());
        bands.extend(
            sides.map(|side| ShadedBox::new("upset tolerance", ORANGE, 0.2, EVERYWHERE, side)),
        );
    }
    bands
}
