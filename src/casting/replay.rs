//! The transient behind a plant's log.

use super::field::{Field, field_at};
use super::log::PlantLog;
use super::reading::{LimitReading, UpsetReading};
use crate::case::{Case, Limit};
use crate::input::InputError;
use crate::options::{Error, Options};
use crate::strand::{
    Breach, Detail, Discretization, Evaluator, Moment, Sampling, StrandState, Sweep, Swept,
    Timeline,
};

/// The result of [`replay`](crate::casting::replay()).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Replay {
    /// Per limit and then per sensor, the reading at each row of the log. Over a stretch it is the
    /// one with the least margin. A pool that reaches past the exit is infinite. Where there
    /// is no steel, or no pool after the tail has left the mould, a reading is NaN.
    pub readings: Vec<Vec<f64>>,
    /// At each row, likewise.
    pub metallurgical_length_m: Vec<f64>,
    /// Likewise, to where the centre is 0.3 solid.
    pub length_at_solid_0_3_m: Vec<f64>,
    /// Likewise, to where it is 0.7 solid.
    pub length_at_solid_0_7_m: Vec<f64>,
    /// Each limit at the last row, with its extremes over the whole log as the upset.
    pub limits: Vec<LimitReading>,
    /// The strand that broke limits.
    pub breaches: Vec<Breach>,
}

/// Simulates the casting that `log` records.
pub fn replay(case: &Case, log: &PlantLog, options: &Options) -> Result<Replay, Error> {
    replay_from(case, None, log, options)
}

/// Like [`replay`](crate::casting::replay()), but the log carries on from `state` if one is given.
/// Lengths of strand go on being counted from the first log's start.
pub fn replay_from(
    case: &Case,
    state: Option<&StrandState>,
    log: &PlantLog,
    options: &Options,
) -> Result<Replay, Error> {
    let swept = with_sweep(case, state, log, options, |sweep| {
        sweep.run(|done| {
            options.progress(done, "replaying");
            options.go_on()
        })
    })?;
    let limits = summaries(case, &swept);
    let [
        _,
        length_at_solid_0_3_m,
        length_at_solid_0_7_m,
        metallurgical_length_m,
    ] = swept.pools_m;
    Ok(Replay {
        limits,
        readings: swept.channels,
        metallurgical_length_m,
        length_at_solid_0_3_m,
        length_at_solid_0_7_m,
        breaches: swept.breaches,
    })
}

/// The steel in the machine at the last row of `log`, which carries on from `state` if one is given.
pub fn final_state(
    case: &Case,
    state: Option<&StrandState>,
    log: &PlantLog,
    options: &Options,
) -> Result<StrandState, Error> {
    with_sweep(case, state, log, options, |sweep| Ok(sweep.state()?))
}

/// The temperature field at the last row of `log`. It is NaN where there is no steel.
pub fn final_field(case: &Case, log: &PlantLog, options: &Options) -> Result<Field, Error> {
    with_sweep(case, None, log, options, |sweep| {
        field_at(sweep.evaluator, sweep.timeline, sweep.timeline.end_s())
    })
}

fn with_sweep<T>(
    case: &Case,
    from: Option<&StrandState>,
    log: &PlantLog,
    options: &Options,
    work: impl FnOnce(&Sweep) -> Result<T, Error>,
) -> Result<T, Error> {
    options.check(case)?;
    let evaluator = Evaluator::new(
        Discretization::new(case, Detail::Report, options.refinement),
        &options.engine,
    );
    let rows_s = log.time_s();
    let timeline = match from {
        None => Timeline::new(case, log.opening_tracks(case)?),
        Some(state) if rows_s[0] >= state.time_s() => state
            .past(&evaluator.discretization, options.refinement)?
            .then(case, &log.tracks(case)?),
        Some(state) => {
            let message = format!(
                "it starts at {} s, before the state that it carries on from, at {} s",
                rows_s[0],
                state.time_s()
            );
            return Err(InputError::new(&log.origin, message).into());
        }
    };
    work(&Sweep {
        evaluator: &evaluator,
        timeline: &timeline,
        rows_s,
        sampling: Sampling::LOG,
        from,
        aims: None,
    })
}

/// Each limit at the last row, with its extremes as the upset.
pub(super) fn summaries(case: &Case, swept: &Swept) -> Vec<LimitReading> {
    let limits = case
        .limits()
        .iter()
        .zip(&swept.channels)
        .zip(&swept.extremes);
    limits
        .map(|((limit, values), extremes)| summary(limit, values[values.len() - 1], *extremes))
        .collect()
}

fn summary(limit: &Limit, last: f64, extremes: Option<[Moment; 2]>) -> LimitReading {
    let Some([lowest, highest]) = extremes else {
        return LimitReading::new(limit, last, None);
    };
    let worst = if limit.standing(lowest.value) < limit.standing(highest.value) {
        lowest
    } else {
        highest
    };
    let aim = limit.target.filter(|_| limit.min.or(limit.max).is_none());
    let upset = UpsetReading {
        lowest: limit.min.or(aim).and(Some(lowest.value)),
        highest: limit.max.or(aim).and(Some(highest.value)),
        ..UpsetReading::new(limit, worst.value, worst.time_s)
    };
    LimitReading {
        bow_side: worst.side,
        upset: Some(upset),
        ..LimitReading::new(limit, last, None)
    }
}
