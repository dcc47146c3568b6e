//! The water that a practice's curves give as the speed changes.

use crate::case::{Case, Practice};
use crate::strand::Track;

/// A curve also bends where it is clamped, and a polynomial everywhere. So a long ramp gets a knot at least this often.
const MOST_STEP_M_PER_MIN: f64 = 0.1;

/// Per loop. It has a knot at each of the speed's, and wherever the speed passes a row of the curves.
pub(super) fn on_curves(case: &Case, practice: &Practice, speed: &Track) -> Vec<Track> {
    let mut times_s = vec![speed.time_s[0]];
    for (ends_s, ends) in speed.time_s.windows(2).zip(speed.value.windows(2)) {
        let rise = ends[1] - ends[0];
        let parts = (rise.abs() / MOST_STEP_M_PER_MIN - 1e-6).ceil();
        let even = (1..parts as u32).map(|part| f64::from(part) / parts);
        let at_rows = practice
            .rows_m_per_min
            .iter()
            .map(|row| (row - ends[0]) / rise);
        let mut shares = Vec::from_iter(
            even.chain(at_rows)
                .filter(|&share| share > 1e-6 && share < 1.0 - 1e-6),
        );
        shares.sort_by(f64::total_cmp);
        shares.dedup_by(|a, b| *a - *b < 1e-6);
        times_s.extend(
            shares
                .iter()
                .map(|share| ends_s[0] + share * (ends_s[1] - ends_s[0])),
        );
        times_s.push(ends_s[1]);
    }
    let track = |of_loop: usize| {
        let setting = |&time_s: &f64| practice.setting(case.loops(), of_loop, speed.at(time_s));
        Track::new(times_s.clone(), Vec::from_iter(times_s.iter().map(setting)))
    };
    (0..case.loops().len()).map(track).collect()
}
