//! The room that a crew's response leaves, to keep its safety limits on a share of ordinary days.

use ndarray::Array1;

use super::chance::{LEAST_SD, OUT_OF_PLAY, quantile};
use crate::strand::Violations;

/// More room is tried in steps of this many standard deviations.
const SD_STEP: f64 = 0.05;

/// Per constraint: once the response has settled, and in its upset.
#[derive(Debug, Clone)]
pub(crate) struct ResponseRoom(pub [Vec<f64>; 2]);

/// One constraint of one state, over the days.
struct Scatter {
    state: usize,
    constraint: usize,
    on_mean_day: f64,
    departures: Array1<f64>,
    sd: f64,
    /// The room that it would need if no other constraint could break.
    alone: f64,
}

impl ResponseRoom {
    /// From the same days in both states. `counts` says whether a constraint must hold, in an upset or else settled.
    ///
    /// Each constraint first gets the room that it would need alone. All then get as many standard deviations
    /// more, until they hold together.
    pub fn new(
        sampled: &[Violations; 2],
        counts: impl Fn(usize, bool) -> bool,
        share: f64,
    ) -> Self {
        let mut scatters = Vec::new();
        for (state, violations) in sampled.iter().enumerate() {
            for (constraint, &on_mean_day) in violations.on_mean_day.iter().enumerate() {
                let departures = &violations.by_day.column(constraint) - on_mean_day;
                let sd = departures.std(0.0);
                if counts(constraint, state == 1) && sd > LEAST_SD {
                    scatters.push(Scatter {
                        alone: quantile(departures.to_vec(), share),
                        state,
                        constraint,
                        on_mean_day,
                        departures,
                        sd,
                    });
                }
            }
        }
        let holds_together = |&more_sds: &f64| {
            let mut holds = vec![true; sampled[0].by_day.nrows()];
            for scatter in &scatters {
                let mean = scatter.on_mean_day.min(-scatter.room(more_sds));
                for (holds, departure) in holds.iter_mut().zip(&scatter.departures) {
                    *holds &= mean + departure <= 0.0;
                }
            }
            holds.iter().filter(|&&holds| holds).count() as f64 >= share * holds.len() as f64
        };
        let steps = (0..(OUT_OF_PLAY / SD_STEP) as u32).map(|step| f64::from(step) * SD_STEP);
        let steps = Vec::from_iter(steps);
        let more_sds = SD_STEP * steps.partition_point(|more| !holds_together(more)) as f64;

        let mut rooms = [(); 2].map(|()| vec![0.0; sampled[0].on_mean_day.len()]);
        for scatter in &scatters {
            rooms[scatter.state][scatter.constraint] = scatter.room(more_sds);
        }
        Self(rooms)
    }

    /// Each constraint gets the larger of its two rooms.
    pub fn widen(&mut self, other: &Self) {
        let both = self.0.iter_mut().flatten().zip(other.0.iter().flatten());
        both.for_each(|(room, other)| *room = room.max(*other));
    }
}

impl Scatter {
    fn room(&self, more_sds: f64) -> f64 {
        (self.alone + more_sds * self.sd).max(0.0)
    }
}
