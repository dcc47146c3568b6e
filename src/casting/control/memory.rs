//! All that a controller carries from one line to the next, and how a line brings it up to date.

use serde::{Deserialize, Serialize};

use super::delivery::{Delivery, Metered};
use super::line::Line;
use super::speed_limit::Condition;
use crate::case::{Case, Place};
use crate::casting::log::{CREEP, REST_M_PER_MIN};
use crate::casting::usual::OperatingPoint;
use crate::optimizer::{Offsets, Valves};
use crate::options::{Error, Options};
use crate::strand::{
    Detail, Discretization, Evaluator, Snapshot, Track, Tracks, enthalpy_at_solid_j_m3,
};

/// Until the lines have shown their pace.
const USUAL_SPAN_S: f64 = 5.0;
/// Slices take super-steps only over longer than this, since the last change of cooling is always
/// recent.
const SUPER_STEP_SPAN_S: f64 = 60.0;
const OFFSET_LAG_S: f64 = 20.0;
/// A change of speed by this share of the machine's fastest starts an upset.
const UPSET_SHARE: f64 = 0.03;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Memory {
    pub operating_point: OperatingPoint,
    /// The strand on both meshes. The search's looks ahead, and the fine one tells it its error.
    pub fine: Snapshot,
    pub coarse: Snapshot,
    pub speed_m_per_min: f64,
    pub is_pouring: bool,
    pub condition: Condition,
    /// Per loop: its setting, what the table had for it then, and what became of the one before.
    pub asked: Vec<f64>,
    pub tabled: Vec<f64>,

    pub metered: Vec<Metered>,
    /// Per knot and loop of the last horizon, its level less the table's.
    pub strays: Vec<Vec<f64>>,
    /// Per tracked reading.
    pub offsets: Vec<Offsets>,
    /// Per limit, then per sensor.
    pub readings: Vec<f64>,
    pub pool_length_m: f64,
    /// Between the last two lines, and between the two before.
    pub span_s: f64,
    span_before_s: f64,
    calm: UpsetEnd,
}

/// The end of the last upset.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct UpsetEnd {
    since_m: f64,
    speed_m_per_min: f64,
}

/// What a controller simulates on. Both have the search's stations, which keeps a state small.
pub(super) struct Meshes<'a> {
    pub fine: Evaluator<'a>,
    pub coarse: Evaluator<'a>,
}

impl<'a> Meshes<'a> {
    /// For slices that go on for this long.
    pub fn new(case: &'a Case, options: &'a Options, span_s: f64) -> Self {
        let fine =
            Discretization::with_stations(case, Detail::Report, options.refinement, Detail::Search);
        let fine = if span_s > SUPER_STEP_SPAN_S {
            fine
        } else {
            fine.without_super_steps()
        };
        Self {
            fine: Evaluator::new(fine, &options.engine),
            coarse: Evaluator::new(
                Discretization::searching(case, options.refinement),
                &options.engine,
            ),
        }
    }
}

impl Memory {
    /// Whether a first line finds steel in the machine.
    pub fn starts_full(line: &Line) -> bool {
        line.speed_m_per_min >= REST_M_PER_MIN && line.pouring != Some(false)
    }

    /// Casting has been steady before a first line, unless the machine is empty.
    pub fn new(
        meshes: &Meshes,
        operating_point: OperatingPoint,
        mut condition: Condition,
        line: &Line,
    ) -> Result<Self, Error> {
        let case = meshes.fine.discretization.case;
        let opening = operating_point.opening(case, line.speed_m_per_min);
        let flows = line.delivered.iter().zip(opening);
        let delivered = Vec::from_iter(flows.map(|(metered, usual)| metered.unwrap_or(usual)));
        condition.pour_c = line.pour_c.unwrap_or(condition.pour_c);
        let empty = Snapshot::empty(case, line.time_s);
        let mut memory = Self {
            tabled: operating_point.table.at(case, |_| line.speed_m_per_min),
            operating_point,
            fine: empty.clone(),
            coarse: empty,
            // A full machine at a creep would take minutes to simulate, and none casts so.
            speed_m_per_min: line
                .speed_m_per_min
                .max(CREEP * case.speeds().min_m_per_min),
            is_pouring: line.pouring.unwrap_or(true),
            condition,
            asked: Valves::of(case).settle(&delivered),
            metered: Vec::from_iter(delivered.iter().map(|&delivered| Metered {
                asked: delivered,
                delivered,
            })),
            strays: Vec::new(),
            offsets: Vec::new(),
            readings: Vec::new(),
            pool_length_m: f64::NAN,
            span_s: USUAL_SPAN_S,
            span_before_s: USUAL_SPAN_S,
            calm: UpsetEnd {
                since_m: 0.0,
                speed_m_per_min: line.speed_m_per_min,
            },
        };
        if Self::starts_full(line) {
            let tracks = memory.tracks(case, &delivered);
            memory.fine = Snapshot::steady(&meshes.fine, tracks.clone())?;
            memory.coarse = Snapshot::steady(&meshes.coarse, tracks)?;
        }
        memory.speed_m_per_min = line.speed_m_per_min;
        Ok(memory)
    }

    /// Takes the strand on to a later line. Nothing changes if that fails.
    pub fn advance(&mut self, meshes: &Meshes, line: &Line) -> Result<(), Error> {
        let (case, ends_s) = (
            meshes.fine.discretization.case,
            [self.fine.time_s, line.time_s],
        );
        let expected = self
            .deliveries()
            .zip(&self.asked)
            .map(|(delivery, &asked)| delivery.of(asked));
        let flows = line.delivered.iter().zip(expected);
        let delivered =
            Vec::from_iter(flows.map(|(metered, expected)| metered.unwrap_or(expected)));
        let pour_c = line.pour_c.unwrap_or(self.condition.pour_c);
        let tracks = Tracks {
            speed_m_per_min: Track::new(ends_s, [self.speed_m_per_min, line.speed_m_per_min]),
            pour_c: Track::new(ends_s, [self.condition.pour_c, pour_c]),
            ..self.tracks(case, &delivered)
        };
        (self.fine, self.coarse) = (
            self.fine.after(&meshes.fine, tracks.clone())?,
            self.coarse.after(&meshes.coarse, tracks)?,
        );

        let sound = self.sound_loops();
        for (index, spray_loop) in case.loops().iter().enumerate() {
            let now = Metered {
                asked: self.asked[index],
                delivered: delivered[index],
            };
            let before = std::mem::replace(&mut self.metered[index], now);
            if line.delivered[index].is_some() {
                let delivery = &mut self.condition.deliveries[index];
                *delivery = delivery.judged(spray_loop, now, before, ends_s[1] - ends_s[0]);
            }
        }
        let change = (line.speed_m_per_min - self.calm.speed_m_per_min).abs();
        if change > UPSET_SHARE * case.speeds().max_m_per_min || self.sound_loops() != sound {
            self.calm = UpsetEnd {
                since_m: self.fine.cast_m,
                speed_m_per_min: line.speed_m_per_min,
            };
        }
        (self.span_before_s, self.span_s) = (self.span_s, ends_s[1] - ends_s[0]);
        self.speed_m_per_min = line.speed_m_per_min;
        self.is_pouring = line.pouring.unwrap_or(self.is_pouring);
        self.condition.pour_c = pour_c;
        Ok(())
    }

    /// Renews the readings, and returns every measurement point's.
    pub fn read(&mut self, fine: &Discretization) -> Vec<f64> {
        let (case, points) = (fine.case, &fine.grid.points);
        let all = Vec::from_iter(
            (0..points.len()).map(|point| self.fine.read(fine, point, self.speed_m_per_min)),
        );
        let pool_m = |solid_fraction: f64| {
            self.fine.pool_m(
                case,
                enthalpy_at_solid_j_m3(case, &fine.section, solid_fraction),
            )
        };
        let reading = |channel: usize| {
            let of_channel = points
                .iter()
                .zip(&all)
                .filter(|(point, _)| point.channel == channel);
            let mut values = of_channel
                .map(|(_, &value)| value)
                .filter(|value| !value.is_nan());
            match case.limits().get(channel) {
                Some(limit) if limit.place == Place::Pool => Some(pool_m(limit.solid_fraction)),
                Some(limit) => {
                    values.min_by(|&a, &b| limit.standing(a).total_cmp(&limit.standing(b)))
                }
                None => values.next(),
            }
        };
        let channels = 0..case.channel_names().count();
        (self.readings, self.pool_length_m) = (
            channels
                .map(|channel| reading(channel).unwrap_or(f64::NAN))
                .collect(),
            pool_m(1.0),
        );
        all
    }

    /// Both meshes ripple as the front passes their nodes, which the valves should not follow.
    pub fn learn(&mut self, mut offsets: Vec<Offsets>) {
        let kept = (-self.span_s / OFFSET_LAG_S).exp();
        for (new, &old) in offsets.iter_mut().zip(&self.offsets) {
            *new = new.toward(old, kept);
        }
        self.offsets = offsets;
    }

    /// The machine going on as it is, with this cooling delivered.
    pub fn tracks(&self, case: &Case, delivered: &[f64]) -> Tracks {
        let constant = |&value: &f64| Track::new([self.fine.time_s], [value]);
        let cooling = delivered.iter().map(constant).collect();
        Tracks {
            efficiency: self.condition.efficiency.iter().map(constant).collect(),
            pour_c: constant(&self.condition.pour_c),
            pouring: constant(&f64::from(u8::from(self.is_pouring))),
            ..Tracks::new(case, constant(&self.speed_m_per_min), cooling)
        }
    }

    /// Per loop, since the line before the last.
    pub fn delivered(&self) -> Vec<f64> {
        self.metered
            .iter()
            .map(|metered| metered.delivered)
            .collect()
    }

    /// Takes the flows of a line for what the plant has set, so that no loop falls short. A loop that has no flow in it
    /// keeps its last if it has a meter, and otherwise follows its curve.
    pub fn watch(&mut self, case: &Case, line: &Line, has_meter: &[bool]) {
        let on_curves = self
            .operating_point
            .opening(case, self.speed_m_per_min.midpoint(line.speed_m_per_min));
        for (index, metered) in self.metered.iter_mut().enumerate() {
            let unmetered = if has_meter[index] {
                metered.delivered
            } else {
                on_curves[index]
            };
            self.asked[index] = line.delivered[index].unwrap_or(unmetered);
            metered.asked = self.asked[index];
        }
        self.condition.deliveries.fill(Delivery::SOUND);
    }

    /// Asks for what comes nearest to `wanted`.
    pub fn ask(&mut self, case: &Case, wanted: &[f64], speed_m_per_min: f64) {
        let floors = self.operating_point.floors(case, speed_m_per_min);
        let valves = Valves::of(case).keeping(&floors, &self.asked, self.span_s);
        self.asked = valves.follow_rounded(&self.asked, wanted, self.span_s);
    }

    pub fn deliveries(&self) -> impl Iterator<Item = Delivery> {
        self.condition.deliveries.iter().copied()
    }

    fn sound_loops(&self) -> Vec<bool> {
        self.deliveries().map(Delivery::is_sound).collect()
    }

    /// One long gap is no new pace.
    pub fn usual_span_s(&self) -> f64 {
        self.span_s.min(self.span_before_s)
    }

    /// Whether, with this much more cast, the machine holds no steel from before the last upset.
    pub fn is_settled_after(&self, case: &Case, more_m: f64) -> bool {
        self.fine.cast_m + more_m > self.calm.since_m + case.strand().length_m
    }

    /// As far from `reference` as the last horizon was from its own.
    pub fn warm_start(&self, case: &Case, reference: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let mut cooling = reference.to_vec();
        for (settings, strays) in cooling.iter_mut().zip(&self.strays) {
            for ((setting, stray), spray_loop) in settings.iter_mut().zip(strays).zip(case.loops())
            {
                *setting = spray_loop.setting((spray_loop.level(*setting) + stray).max(0.0));
            }
        }
        cooling
    }
}
