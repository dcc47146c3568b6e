//! Runs evenly spaced slices through a timeline, and turns what they read into values at given times.

mod breach;
mod departure;
mod pool;
mod series;

pub use breach::Breach;
use breach::BreachTally;
pub(crate) use breach::Moment;
pub(crate) use departure::Departure;
use pool::{Freezing, PoolRow, PoolTracker};
use series::Series;

use std::ops::{Range, RangeInclusive};

use super::aims::Aims;
use super::axial_grid::POOL_SOLID_FRACTIONS;
use super::evaluator::Evaluator;
use super::request::{End, Origin, Request};
use super::slice_result::{Keep, SliceResult};
use super::state::{Saved, StrandState, fingerprint};
use super::timeline::{MaterialCoordinate, Timeline};
use crate::case::{Limit, Place};
use crate::thermal::EngineError;

/// Slices whose readings are held at once, which keeps memory flat however long the log.
const BLOCK: usize = 1024;
/// Slices go on this long after the last row, so that it lies between two of them.
const RUN_ON_S: f64 = 600.0;
/// A state keeps this many slices that have left, whose readings lead up to the next rows.
const GONE: usize = 3;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Sampling {
    /// Poured per length of the strand.
    pub slices_per_length: f64,
    /// A bend this large, in the reading's sampling unit, between three samples earns a closer look.
    pub bend: f64,
}

impl Sampling {
    pub const LOG: Self = Self {
        slices_per_length: 200.0,
        bend: 0.25,
    };
}

pub(crate) struct Sweep<'a> {
    pub evaluator: &'a Evaluator<'a>,
    pub timeline: &'a Timeline,
    /// The times to give readings at, rising.
    pub rows_s: &'a [f64],
    pub sampling: Sampling,
    /// The slices as they stood before the first row. Its past must lead the timeline.
    pub from: Option<&'a StrandState>,
    /// What to measure departures from, in a sweep that starts from no state.
    pub aims: Option<&'a Aims>,
}

/// One unbroken strand.
struct Cast {
    /// From its head to its tail.
    coordinates: RangeInclusive<f64>,
    /// At least two. The first and the last are moved to these coordinates, which may be those ends.
    slices: Range<usize>,
    ends_m: [f64; 2],
}

/// Values at the rows. Where there is no steel they are NaN.
pub(crate) struct Swept {
    /// Per limit, then per sensor.
    pub channels: Vec<Vec<f64>>,
    /// For each of [`POOL_SOLID_FRACTIONS`].
    pub pools_m: [Vec<f64>; 4],
    /// Per limit, the lowest and the highest reading, if it had any.
    pub extremes: Vec<Option<[Moment; 2]>>,
    pub breaches: Vec<Breach>,
    /// The parts of those that an upset would not excuse.
    pub beyond_tolerance: Vec<Breach>,
    /// Per limit, if it is a temperature and the sweep has aims.
    pub departures: Vec<Option<Departure>>,
}

impl Sweep<'_> {
    /// `go_on` hears the share that is done, and may end the sweep.
    pub fn run<E: From<EngineError>>(
        &self,
        go_on: impl Fn(f64) -> Result<(), E>,
    ) -> Result<Swept, E> {
        let (discretization, timeline) = (&self.evaluator.discretization, self.timeline);
        // Rows of the past are swept too, so that extra slices go where an unbroken sweep has them.
        let past_s = self.from.map_or(&[][..], |state| {
            &state.0.past.tracks().speed_m_per_min.time_s
        });
        let past = past_s.partition_point(|&row_s| row_s < self.rows_s[0]);
        let rows_s = [&past_s[..past], self.rows_s].concat();
        let mut channels =
            vec![vec![f64::NAN; rows_s.len()]; discretization.case.channel_names().count()];
        let mut pools = vec![PoolTracker::default(); discretization.grid.pool_ends_j_m3.len()];
        let mut tally = BreachTally::new(
            discretization.case,
            timeline,
            self.rows_s[0]..=self.end_s(),
            self.spacing_m(),
        );
        let is_aimed = |limit: &Limit| self.aims.is_some() && limit.quantity.is_temperature();
        let limits = discretization.case.limits().iter();
        let mut departures = Vec::from_iter(
            limits.map(|limit| is_aimed(limit).then(|| Departure::new(rows_s.len()))),
        );
        let all = self.slices();
        for cast in self.casts(all.clone()) {
            pools
                .iter_mut()
                .for_each(|pool| pool.start_cast(timeline, &rows_s, cast.coordinates.clone()));
            // Blocks overlap by one slice, so that every row lies within one.
            for start in (cast.slices.start..cast.slices.end - 1).step_by(BLOCK - 1) {
                go_on(start.saturating_sub(all.start) as f64 / all.len() as f64)?;
                let block = start..cast.slices.end.min(start + BLOCK);
                let slices = self.evaluator.run(&self.requests(
                    &cast,
                    block,
                    End::Time(self.end_s() + RUN_ON_S),
                ))?;
                for slice in &slices[usize::from(start > cast.slices.start)..] {
                    self.add_freezing(slice, &rows_s, &mut pools, &mut tally);
                }
                let mut series = Series::all(discretization, &slices, &rows_s);
                series::refine(
                    self.evaluator,
                    timeline,
                    &rows_s,
                    self.sampling.bend,
                    &mut series,
                )?;
                for series in &series {
                    self.record(series, &rows_s, &mut channels, &mut tally);
                    let departure =
                        departures.get_mut(discretization.grid.points[series.point].channel);
                    if let (Some(aims), Some(Some(departure))) = (self.aims, departure) {
                        departure.add(discretization, aims, timeline, &rows_s, series);
                    }
                }
            }
            pools
                .iter_mut()
                .for_each(|pool| pool.end_cast(timeline, &rows_s));
        }

        let length_m = discretization.case.strand().length_m;
        let pools: Vec<Vec<PoolRow>> = pools
            .into_iter()
            .map(|pool| pool.rows(rows_s.len(), length_m).split_off(past))
            .collect();
        let lengths_m = |pool: usize| Vec::from_iter(pools[pool].iter().map(|row| row.length_m));
        channels
            .iter_mut()
            .for_each(|values| drop(values.drain(..past)));
        for (limit, pool) in self.pool_limits() {
            channels[limit] = lengths_m(pool);
            let max = discretization.case.limits()[limit]
                .max
                .unwrap_or(f64::INFINITY);
            // A pool that reaches the head of the strand is not too short.
            let ended = self
                .rows_s
                .iter()
                .zip(&pools[pool])
                .filter(|(_, row)| !row.ends_at_head || row.length_m > max);
            for (&time_s, row) in ended.filter(|(_, row)| !row.length_m.is_nan()) {
                tally.add(
                    limit,
                    row.length_m.min(length_m),
                    Moment {
                        time_s,
                        value: row.length_m,
                        side: None,
                    },
                );
            }
        }
        Ok(Swept {
            channels,
            pools_m: std::array::from_fn(lengths_m),
            extremes: tally.extremes.clone(),
            breaches: tally.breaches(|_, _| true),
            beyond_tolerance: tally.breaches(|limit, piece| {
                limit.upset_tolerance.is_some() && !piece.within_upset_tolerance
            }),
            departures,
        })
    }

    /// The slices in the machine at the last row.
    pub fn state(&self) -> Result<StrandState, EngineError> {
        let (discretization, now_m) = (
            &self.evaluator.discretization,
            self.timeline.cast_m(self.end_s()),
        );
        let all = self.oldest_at(self.end_s())..self.slices().end;
        let of_cast =
            |cast: Cast| self.requests(&cast, cast.slices.clone(), End::Pause(self.end_s()));
        let mut requests: Vec<Request> = self.casts(all.clone()).flat_map(of_cast).collect();
        requests.retain(|request| request.coordinate.cast_m < now_m);
        requests
            .iter_mut()
            .for_each(|request| request.keep = Keep::End);
        Ok(StrandState(Saved {
            fingerprint: fingerprint(discretization),
            past: self
                .timeline
                .since(discretization.case, self.coordinate(all.start).cast_m),
            slices: self.evaluator.run(&requests)?,
        }))
    }

    fn end_s(&self) -> f64 {
        self.rows_s[self.rows_s.len() - 1]
    }

    fn spacing_m(&self) -> f64 {
        self.evaluator.discretization.case.strand().length_m / self.sampling.slices_per_length
    }

    /// The first slice has just left the grid when the timeline's count of strand starts.
    fn coordinate(&self, index: usize) -> MaterialCoordinate {
        let cast_m =
            (index as f64 - 1.0) * self.spacing_m() - self.evaluator.discretization.grid.end_m();
        MaterialCoordinate {
            cast_m,
            anchor_s: self.rows_s[0],
        }
    }

    /// Of the slice nearest to this coordinate.
    fn index(&self, cast_m: f64) -> usize {
        ((cast_m - self.coordinate(0).cast_m) / self.spacing_m()).round() as usize
    }

    fn saved(&self) -> &[SliceResult] {
        self.from.map_or(&[], |state| &state.0.slices)
    }

    /// The oldest slice that a state of this time keeps.
    fn oldest_at(&self, time_s: f64) -> usize {
        self.index(self.timeline.cast_m(time_s) - self.evaluator.discretization.grid.end_m())
            .saturating_sub(GONE)
    }

    /// From the oldest slice to the first that is poured after the last row.
    fn slices(&self) -> Range<usize> {
        let first = self.from.map_or(0, |state| self.oldest_at(state.time_s()));
        first..self.index(self.timeline.cast_m(self.end_s()) + 0.5 * self.spacing_m()) + 1
    }

    /// The casts that have steel among these slices.
    fn casts(&self, all: Range<usize>) -> impl Iterator<Item = Cast> {
        let [oldest_m, newest_m] =
            [all.start, all.end - 1].map(|index| self.coordinate(index).cast_m);
        let cast = move |coordinates: RangeInclusive<f64>| {
            let ends_m = [
                coordinates.start().max(oldest_m),
                coordinates.end().min(newest_m),
            ];
            let [first, last] = ends_m.map(|cast_m| self.index(cast_m));
            (ends_m[0] < ends_m[1]).then_some(Cast {
                slices: first..last.max(first + 1) + 1,
                ends_m,
                coordinates,
            })
        };
        self.timeline.casts().into_iter().filter_map(cast)
    }

    fn requests(&self, cast: &Cast, indices: Range<usize>, end: End) -> Vec<Request<'_>> {
        let request = |index: usize| {
            let mut coordinate = self.coordinate(index);
            if index == cast.slices.start || index + 1 == cast.slices.end {
                coordinate.cast_m = cast.ends_m[usize::from(index > cast.slices.start)];
            }
            let saved = self
                .saved()
                .binary_search_by(|slice| slice.coordinate.cast_m.total_cmp(&coordinate.cast_m));
            Request {
                origin: saved.map_or(Origin::Pour, |index| Origin::Saved(&self.saved()[index])),
                end,
                ..Request::new(self.timeline, coordinate)
            }
        };
        indices.map(request).collect()
    }

    /// Each limit on a pool, with that pool's place in a slice's freezing times.
    fn pool_limits(&self) -> impl Iterator<Item = (usize, usize)> {
        let limits = self.evaluator.discretization.case.limits();
        (0..limits.len())
            .filter(|&index| limits[index].place == Place::Pool)
            .zip(POOL_SOLID_FRACTIONS.len()..)
    }

    fn add_freezing(
        &self,
        slice: &SliceResult,
        rows_s: &[f64],
        pools: &mut [PoolTracker],
        tally: &mut BreachTally,
    ) {
        let exit_s = slice
            .arrivals_s
            .get(self.evaluator.discretization.grid.stations.len() - 1)
            .copied();
        let freezings = Vec::from_iter(slice.frozen_s.iter().map(|frozen_s| Freezing {
            coordinate_m: slice.coordinate.cast_m,
            time_s: frozen_s.or(exit_s).unwrap_or(f64::INFINITY),
            beyond_exit: frozen_s.is_none() && exit_s.is_some(),
        }));
        pools
            .iter_mut()
            .zip(&freezings)
            .for_each(|(pool, &freezing)| pool.add(self.timeline, rows_s, freezing));
        for (limit, pool) in self.pool_limits() {
            let Freezing {
                coordinate_m,
                time_s,
                beyond_exit,
            } = freezings[pool];
            let position_m = self.timeline.cast_m(time_s) - coordinate_m;
            let value = if beyond_exit {
                f64::INFINITY
            } else {
                position_m
            };
            tally.add(
                limit,
                position_m,
                Moment {
                    time_s,
                    value,
                    side: None,
                },
            );
        }
    }

    /// Along a stretch, a row keeps the worst of its points' readings.
    fn record(
        &self,
        series: &Series,
        rows_s: &[f64],
        channels: &mut [Vec<f64>],
        tally: &mut BreachTally,
    ) {
        let discretization = &self.evaluator.discretization;
        let point = &discretization.grid.points[series.point];
        let values = &mut channels[point.channel];
        let Some(limit) = discretization.case.limits().get(point.channel) else {
            return series
                .at_rows(rows_s)
                .for_each(|(row, value)| values[row] = value);
        };
        let mut count = |time_s: f64, value: f64| {
            let side = point.subject.side;
            tally.add(
                point.channel,
                point.position_m,
                Moment {
                    time_s,
                    value,
                    side,
                },
            )
        };
        for (row, value) in series.at_rows(rows_s) {
            // Rows in between lie on lines from sample to sample, and so add no extreme.
            if [self.rows_s[0], self.end_s()].contains(&rows_s[row]) {
                count(rows_s[row], value);
            }
            if values[row].is_nan() || limit.standing(value) < limit.standing(values[row]) {
                values[row] = value;
            }
        }
        let samples = series.samples.time_s.iter().zip(&series.samples.value);
        samples.for_each(|(&time_s, &value)| count(time_s, value));
    }
}
