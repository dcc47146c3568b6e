//! The horizon ahead of one line, on the forecast that the speed stays as it is.

use super::memory::Memory;
use crate::case::Case;
use crate::casting::log::CREEP;
use crate::optimizer::{
    Before, Form, Horizon, Knots, Sample, Scheduler, Tracked, TrackedSlice, Valves,
};
use crate::strand::{Discretization, End, Timeline};

/// The first step lasts until the next line is due, within these. Each later one is twice as long.
const FIRST_STEP_S: [f64; 2] = [5.0, 120.0];
/// The forecast is trusted less and less: what lies this far ahead counts a quarter as much.
const TRUST_S: f64 = 40.0;
/// Slices whose pool is followed to its end, along the strand, and how much each counts.
const POOL_SLICES: u32 = 12;
const POOL_WEIGHT_S: f64 = 5.0;
/// Plants take the age of a zone's steel at its middle.
const AGE_SHARE: f64 = 0.5;

fn first_step_s(memory: &Memory) -> f64 {
    memory
        .usual_span_s()
        .clamp(FIRST_STEP_S[0], FIRST_STEP_S[1])
}

/// What the table has for the first step.
pub(super) fn tabled_now(case: &Case, memory: &Memory) -> Vec<f64> {
    tabled(case, memory, 0.5 * first_step_s(memory))
}

/// The table at the effective speed, this long from now.
fn tabled(case: &Case, memory: &Memory, ahead_s: f64) -> Vec<f64> {
    let speed = memory.speed_m_per_min;
    let age_s = |position_m: f64| {
        let now_m = position_m - speed * ahead_s / 60.0;
        let poured = (now_m >= 0.0).then(|| memory.fine.age_s(case, now_m));
        Some(poured?? + ahead_s)
    };
    memory
        .operating_point
        .table
        .at_effective_speed(case, AGE_SHARE, speed, age_s)
}

/// Its cooling is what the loops deliver.
pub(super) fn horizon(scheduler: &Scheduler, memory: &Memory) -> Horizon {
    let (case, now_s) = (scheduler.case, memory.fine.time_s);
    let speed = memory.speed_m_per_min;
    let transit_s =
        60.0 * case.strand().length_m / speed.max(memory.operating_point.speed_m_per_min);
    let first_s = first_step_s(memory);
    let mut ahead_s = vec![0.0];
    while ahead_s[ahead_s.len() - 1] < 0.5 * transit_s {
        ahead_s.push(2.0 * ahead_s[ahead_s.len() - 1] + first_s);
    }
    let trusted_s = |until_s: f64| TRUST_S * until_s / (TRUST_S + until_s);
    let steps = || ahead_s.windows(2);
    let knots = Knots {
        time_s: steps().map(|ends| now_s + ends[0]).collect(),
        weights_s: steps()
            .map(|ends| trusted_s(ends[1]) - trusted_s(ends[0]))
            .collect(),
        form: Form::Steps,
    };
    let delivered = Vec::from_iter(
        memory
            .deliveries()
            .zip(&memory.asked)
            .map(|(delivery, &asked)| delivery.of(asked)),
    );
    let floors = memory.operating_point.floors(case, speed);
    let floors = memory
        .deliveries()
        .zip(floors)
        .map(|(delivery, floor)| delivery.of(floor));
    let mut horizon = Horizon {
        floors: vec![floors.collect(); knots.time_s.len()],
        timeline: memory
            .coarse
            .timeline(case, memory.tracks(case, &delivered)),
        valves: valves(case, memory, &delivered),
        before: Before::Held {
            cooling: delivered,
            reference: memory.tabled.clone(),

            span_s: memory.span_s,
        },
        reference: steps()
            .map(|ends| tabled(case, memory, ends[0].midpoint(ends[1])))
            .collect(),
        cooling: Vec::new(),
        slices: Vec::new(),
        samples: Vec::new(),
        knots,
    };
    horizon.cooling = horizon.feasible(&memory.warm_start(case, &horizon.reference));

    for (index, tracked) in scheduler.tracked.iter().enumerate() {
        let visits = match tracked.position_m {
            Some(position_m) => {
                let ends = ahead_s[1..].iter().zip(&horizon.knots.weights_s);
                let visit = |(ahead_s, &weight_s)| Visit {
                    from_m: position_m - speed * ahead_s / 60.0,
                    to_m: position_m,
                    end: End::Visit {
                        station: tracked.station,
                        time_s: now_s + ahead_s,
                    },
                    weight_s,
                };
                ends.map(visit).collect()
            }
            None => pool_visits(case, memory, tracked),
        };
        for visit in visits {
            let is_settled = memory.is_settled_after(case, visit.to_m - visit.from_m);
            if tracked.counts(case, is_settled)
                && let Some(slice) =
                    visit.slice(&scheduler.coarse.discretization, memory, &horizon.timeline)
            {
                horizon.samples.push(Sample {
                    slice: horizon.slices.len(),
                    tracked: index,
                    weight_s: visit.weight_s,
                    aim_share: 1.0,
                    is_settled,
                    back_off_share: 1.0,
                    offsets: memory.offsets[index],
                });
                horizon.slices.push(slice);
            }
        }
    }
    horizon
}

/// Steel that is at one place now, and is to be read at another.
struct Visit {
    /// Negative if it is yet to be poured.
    from_m: f64,
    to_m: f64,
    end: End,
    weight_s: f64,
}

impl Visit {
    /// `None` if it is no steel.
    fn slice(
        &self,
        coarse: &Discretization,
        memory: &Memory,
        timeline: &Timeline,
    ) -> Option<TrackedSlice> {
        let saved = match self.from_m < 0.0 {
            true => memory.is_pouring.then_some(None)?,
            false => Some(memory.coarse.slice_at(coarse, self.from_m)?),
        };
        Some(TrackedSlice {
            coordinate: timeline.coordinate(self.from_m, memory.fine.time_s),
            saved,
            end: self.end,
        })
    }
}

/// A strand that creeps or stands would take for ever to show where it freezes.
fn pool_visits(case: &Case, memory: &Memory, pool: &Tracked) -> Vec<Visit> {
    let (length_m, pool_m) = (case.strand().length_m, memory.readings[pool.limit]);
    let visit = |slice: u32| Visit {
        from_m: length_m * f64::from(slice) / f64::from(POOL_SLICES),
        to_m: length_m,
        end: End::Exit,
        weight_s: POOL_WEIGHT_S,
    };
    let moves = memory.speed_m_per_min >= CREEP * case.speeds().min_m_per_min;
    (0..POOL_SLICES)
        .map(visit)
        .filter(|visit| moves && visit.from_m < pool_m)
        .collect()
}

/// What is asked of a failed loop in vain still counts against the total. The loops are switched on
/// or off only once the horizon is known.
fn valves(case: &Case, memory: &Memory, delivered: &[f64]) -> Valves {
    let sound = Valves::of(case).without_gaps();
    let lost_l_min = sound.water_l_min(&memory.asked) - sound.water_l_min(delivered);
    Valves {
        each: memory
            .deliveries()
            .zip(sound.each)
            .map(|(delivery, valve)| delivery.valve(valve))
            .collect(),
        total_l_min: sound.total_l_min.map(|total| total - lost_l_min),
    }
}
