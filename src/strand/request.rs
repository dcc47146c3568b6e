//! A slice to simulate: which one, from where, and how far.

use super::discretization::Discretization;
use super::slice_result::{Keep, SliceResult};
use super::timeline::{MaterialCoordinate, Timeline};

/// A slice to simulate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Request<'a> {
    pub timeline: &'a Timeline,
    pub coordinate: MaterialCoordinate,
    pub origin: Origin<'a>,
    pub end: End,
    pub keep: Keep,
    /// Whether a visit reads only the station that it is to, and so may do without a shell mesh
    /// before that.
    pub reads_end_alone: bool,
}

/// What a slice starts from.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Origin<'a> {
    Pour,
    /// Where it has come to already.
    Saved(&'a SliceResult),
    /// The last checkpoint before the timeline's first knot, of a slice that was steady throughout.
    Steady(&'a SliceResult),
}

/// How far a slice is followed, if the grid does not end first.
#[derive(Debug, Clone, Copy)]
pub(crate) enum End {
    Exit,
    Time(f64),
    /// Through the last segment that is whole by this time, so that going on changes nothing.
    Pause(f64),
    /// To this station, where it is at this time. A strand that stands still is there for long.
    Visit {
        station: usize,
        time_s: f64,
    },
}

impl<'a> Request<'a> {
    /// From the pour to the exit.
    pub fn new(timeline: &'a Timeline, coordinate: MaterialCoordinate) -> Self {
        Self {
            timeline,
            coordinate,
            origin: Origin::Pour,
            end: End::Exit,
            keep: Keep::Nowhere,
            reads_end_alone: false,
        }
    }

    /// The cells that it times its freezing by. Only a slice that is followed by the clock does,
    /// since a strand that stands still passes no station.
    pub(super) fn core<'b>(&self, discretization: &'b Discretization) -> &'b [usize] {
        match self.end {
            End::Time(_) | End::Pause(_) => &discretization.grid.core,
            End::Exit | End::Visit { .. } => &[],
        }
    }

    /// About how long it is simulated for, if it goes no further than `to_m`.
    pub(super) fn duration_s(&self, to_m: f64) -> f64 {
        let [poured_s, there_s] =
            [0.0, to_m].map(|at_m| self.timeline.time_s(self.coordinate.cast_m + at_m));
        let from_s = match self.origin {
            Origin::Pour => poured_s,
            Origin::Saved(saved) => saved.now.time_s,
            Origin::Steady(_) => poured_s.max(0.0),
        };
        match self.end {
            End::Exit => there_s - from_s,
            End::Time(time_s) | End::Pause(time_s) | End::Visit { time_s, .. } => {
                there_s.min(time_s) - from_s
            }
        }
    }

    /// The same slice on another discretization, which has every station of this one's. It must
    /// start from the pour.
    pub fn regridded(mut self, from: &Discretization, other: &Discretization) -> Self {
        if let End::Visit { station, .. } = &mut self.end {
            *station = other
                .grid
                .station_at(from.grid.stations[*station].position_m);
        }
        self
    }

    /// The same slice on one of the discretization's shell meshes.
    pub(super) fn on_shell_mesh(self, shell_mesh: usize) -> Self {
        let origin = match self.origin {
            Origin::Pour => Origin::Pour,
            Origin::Saved(saved) => Origin::Saved(&saved.shell_meshes[shell_mesh]),
            Origin::Steady(steady) => Origin::Steady(&steady.shell_meshes[shell_mesh]),
        };
        Self { origin, ..self }
    }

    /// Its result before it is run, or `None` if it starts from the pour.
    pub(super) fn so_far(&self, discretization: &Discretization) -> Option<SliceResult> {
        match self.origin {
            Origin::Pour => None,
            Origin::Saved(saved) => Some(saved.clone()),
            Origin::Steady(steady) => steady.lent(discretization, self.timeline, self.coordinate),
        }
    }

    /// The slice that is at a station at `time_s`, followed to there.
    pub fn visit(
        discretization: &Discretization,
        timeline: &'a Timeline,
        station: usize,
        time_s: f64,
    ) -> Self {
        let coordinate =
            timeline.coordinate(discretization.grid.stations[station].position_m, time_s);
        Self {
            end: End::Visit { station, time_s },
            reads_end_alone: true,
            ..Self::new(timeline, coordinate)
        }
    }
}
