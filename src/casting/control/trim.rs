//! Pyrometers' slow, bounded say in each loop's efficiency.

use crate::case::{Band, Case, Loop, Sensor};
use crate::quantity::Across;

/// As shares of the case's own efficiency: the most that it is trimmed by, in all and in a minute.
const MOST_TRIM: f64 = 0.25;
const MOST_PER_MIN: f64 = 0.01;
/// A reading further from the model than this pulls no harder, so the trim follows the median.
const FULL_PULL_K: f64 = 10.0;
/// One this far off has seen steam or scale.
const SPOILT_K: f64 = 100.0;
/// Below this level a loop has too little to do with the reading.
const LEAST_LEVEL: f64 = 0.05;
/// A line speaks for no longer than this.
const LONGEST_SPAN_S: f64 = 60.0;

/// `excess_k` gives how much hotter a channel was measured than the model has it.
pub(super) fn trim(
    case: &Case,
    efficiency: &mut [f64],
    delivered: &[f64],
    span_s: f64,
    excess_k: impl Fn(usize) -> Option<f64>,
) {
    let mut pulls = vec![Vec::new(); efficiency.len()];
    for channel in 0..case.channel_names().count() {
        if let Some(excess_k) = excess_k(channel).filter(|excess_k| excess_k.abs() < SPOILT_K)
            && let Some(of_loop) = case
                .sensor_of(channel)
                .and_then(|sensor| last_loop(case, &sensor))
        {
            pulls[of_loop].push((excess_k / FULL_PULL_K).clamp(-1.0, 1.0));
        }
    }
    for (index, spray_loop) in case.loops().iter().enumerate() {
        if !pulls[index].is_empty() && spray_loop.level(delivered[index]) >= LEAST_LEVEL {
            let pull = pulls[index].iter().sum::<f64>() / pulls[index].len() as f64;
            let change = -pull * MOST_PER_MIN * span_s.min(LONGEST_SPAN_S) / 60.0;
            let [least, most] =
                [1.0 - MOST_TRIM, 1.0 + MOST_TRIM].map(|share| share * spray_loop.efficiency);
            efficiency[index] =
                (efficiency[index] + change * spray_loop.efficiency).clamp(least, most);
        }
    }
}

/// The last loop that sprayed the spot which a sensor sees.
fn last_loop(case: &Case, sensor: &Sensor) -> Option<usize> {
    let spot = sensor.spot;
    let across_m = match sensor.quantity.facts().across {
        Across::Corner => case.strand().shape.half_face_m(spot.face),
        Across::Spot | Across::Fixed => spot.across_m,
    };
    let sprays = |spray_loop: &Loop| {
        let covers =
            |band: Band| band.face == spot.face && (band.from_m..=band.to_m).contains(&across_m);
        spray_loop.wets(spot.face)
            && spray_loop.serves(sensor.side)
            && spray_loop.band.is_none_or(covers)
    };
    let before = case
        .zones()
        .iter()
        .filter(|zone| zone.start_m < sensor.at_m);
    before
        .flat_map(|zone| zone.loops.clone())
        .rfind(|&of_loop| sprays(&case.loops()[of_loop]))
}
