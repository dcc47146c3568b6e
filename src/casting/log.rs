//! A plant's log, checked against a case: what the machine did, and what was measured.

use std::path::Path;

use super::meters::{self, Meter};
use super::on_curves::on_curves;
use crate::case::{Case, Loop};
use crate::input::{self, Dimension, InputError, LogOptions, POURING, Wanted};
use crate::strand::{Timeline, Track, Tracks};

pub(super) const SPEED: &str = "speed_m_per_min";
pub(super) const POUR: &str = "pour_temperature_c";

/// A first row slower than this is at rest.
pub(super) const REST_M_PER_MIN: f64 = 0.01;
/// As a share of the slowest speed, one that no machine casts at for long.
pub(super) const CREEP: f64 = 0.5;
const MAX_SPEED_M_PER_MIN: f64 = 20.0;
const LONG_GAP_S: f64 = 7200.0;
/// About a year of casting.
const MAX_CAST_M: f64 = 1e6;

/// Speed and cooling against time, with any measured temperatures. Values are linear between
/// rows. Casting is steady before the first, unless that is at rest or not pouring: then the
/// machine is empty.
#[derive(Debug, Clone)]
pub struct PlantLog {
    pub(super) origin: String,
    /// The speed and each loop's cooling have a knot at every row.
    timeline: Timeline,
    has_pour: bool,
    is_water_from_practice: bool,
    /// Per limit, then per sensor.
    measured: Vec<Option<Vec<f64>>>,
    warnings: Vec<String>,
}

/// Whether a log must say what the loops did. If not, they are all taken as 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Flows {
    Required,
    Unwanted,
}

impl PlantLog {
    /// Reads a CSV or xlsx log whose columns carry the names that `case` uses.
    pub fn read(
        path: impl AsRef<Path>,
        case: &Case,
        options: &LogOptions,
    ) -> Result<Self, InputError> {
        let path = path.as_ref();
        Self::read_with(path, case, options, Flows::Required).map_err(|error| {
            match case.practice().is_some()
                && Self::read_with(path, case, options, Flows::Unwanted).is_ok()
            {
                true => InputError::new(
                    path.display(),
                    format!(
                        "{}; to replay it with the practice's water, give --water-from-practice",
                        error.message()
                    ),
                ),
                false => error,
            }
        })
    }

    /// Reads a log of speeds, and gives each loop the water of the case's practice. Any flows in the log are not read.
    pub fn read_with_practice(
        path: impl AsRef<Path>,
        case: &Case,
        options: &LogOptions,
    ) -> Result<Self, InputError> {
        let practice = case.practice().ok_or_else(|| {
            InputError::new(
                case.name(),
                "the water is to come from the practice, but the case has no [practice]",
            )
        })?;
        let mut log = Self::read_with(path.as_ref(), case, options, Flows::Unwanted)?;
        let mut tracks = log.timeline.tracks().clone();
        tracks.cooling = on_curves(case, practice, &tracks.speed_m_per_min);
        log.timeline = Timeline::new(case, tracks);
        log.is_water_from_practice = true;
        Ok(log)
    }

    pub(crate) fn is_water_from_practice(&self) -> bool {
        self.is_water_from_practice
    }

    pub(super) fn read_with<'a>(
        path: &Path,
        case: &'a Case,
        options: &LogOptions,
        flows: Flows,
    ) -> Result<Self, InputError> {
        let loops = || {
            case.loops()
                .iter()
                .filter(move |_| flows == Flows::Required)
        };
        let wet = || loops().filter(|spray_loop| !spray_loop.is_dry());
        let of_loop = |spray_loop: &'a Loop| Wanted {
            name: &spray_loop.name,
            dimension: spray_loop.unit.dimension(),
        };
        let wanted = |name, dimension| Wanted { name, dimension };
        let required = Vec::from_iter(
            [wanted(SPEED, Dimension::Speed)]
                .into_iter()
                .chain(wet().map(of_loop)),
        );
        let mut optional = vec![wanted(POUR, Dimension::Temperature)];
        for (channel, name) in case.channel_names().enumerate() {
            let is_temperature = case
                .limits()
                .get(channel)
                .is_none_or(|limit| limit.quantity.is_temperature());
            optional.push(wanted(
                name,
                if is_temperature {
                    Dimension::Temperature
                } else {
                    Dimension::Other
                },
            ));
        }
        // A case from before this column may use its name for something else.
        let may_pour = !required
            .iter()
            .chain(&optional)
            .any(|wanted| wanted.name.eq_ignore_ascii_case(POURING));
        optional.extend(may_pour.then_some(wanted(POURING, Dimension::Switch)));
        let dry = loops().filter(|spray_loop| spray_loop.is_dry());
        let dry_from = optional.len();
        optional.extend(dry.clone().map(of_loop));
        let mut columns = input::read_log(path, &required, &optional, options)?;
        let blame = |row: usize, message: String| {
            InputError::new(
                path.display(),
                format!("row {}: {message}", columns.rows[row]),
            )
        };
        let mut warnings = std::mem::take(&mut columns.warnings);
        let speeds = case.speeds();
        let ranges = [speeds.min_m_per_min..=speeds.max_m_per_min]
            .into_iter()
            .chain(wet().map(|spray_loop| spray_loop.min..=spray_loop.max));
        let meter = |((wanted, values), range): ((&Wanted<'a>, _), _)| Meter {
            name: wanted.name,
            values,
            range,
        };
        let mut meters = Vec::from_iter(
            required
                .iter()
                .zip(&mut columns.required)
                .zip(ranges)
                .map(meter),
        );
        warnings.extend(meters::tidy(&mut meters, &columns.rows));
        warnings.extend(long_gap(&columns.time_s, &columns.rows));
        let speed_m_per_min = columns.required.remove(0);
        check_speeds(&speed_m_per_min, blame)?;
        for (spray_loop, flows) in dry.zip(columns.optional.split_off(dry_from)) {
            if let Some(row) = flows.and_then(|flows| flows.iter().position(|&flow| flow > 0.0)) {
                warnings.push(format!(
                    "{} has a flow, first in row {}, but is dry in the case; it is taken as 0",
                    spray_loop.name, columns.rows[row]
                ));
            }
        }
        for (spray_loop, settings) in wet().zip(&columns.required) {
            for (row, &setting) in settings.iter().enumerate() {
                spray_loop
                    .check(setting)
                    .map_err(|message| blame(row, message))?;
            }
        }
        let mut pours = Track::default();
        for (row, pour_c) in columns
            .optional
            .remove(0)
            .into_iter()
            .flatten()
            .enumerate()
            .filter(|(_, pour_c)| !pour_c.is_nan())
        {
            case.check_pour(pour_c)
                .map_err(|rule| blame(row, format!("{POUR} is {pour_c}, but {rule}")))?;
            pours.insert(columns.time_s[row], pour_c);
        }

        let track = |values: Vec<f64>| Track::new(columns.time_s.clone(), values);
        let mut settings = columns.required.into_iter();
        let cooling = |spray_loop: &Loop| {
            track(
                (!spray_loop.is_dry())
                    .then(|| settings.next())
                    .flatten()
                    .unwrap_or(vec![0.0; columns.time_s.len()]),
            )
        };
        let mut tracks = Tracks::new(
            case,
            track(speed_m_per_min),
            case.loops().iter().map(cooling).collect(),
        );
        if let Some(flags) = may_pour.then(|| columns.optional.pop()).flatten().flatten() {
            tracks.pouring = pouring(&columns.time_s, &flags, blame)?;
            let gap = flags.iter().position(|flag| flag.is_nan());
            warnings.extend(gap.map(|row| format!("{POURING} is neither on nor off, first in row {}; it is taken to stay as it was", columns.rows[row])));
        }
        let has_pour = !pours.time_s.is_empty();
        if has_pour {
            tracks.pour_c = pours;
        }
        let mut log = Self {
            origin: path.display().to_string(),
            has_pour,
            warnings,
            ..Self::new(Timeline::new(case, tracks), columns.optional)
        };
        if log.cast_length_m() > MAX_CAST_M {
            let message = format!(
                "it casts {:.1e} m, and the most allowed is {MAX_CAST_M:e}; check that time is in seconds",
                log.cast_length_m()
            );
            return Err(InputError::new(path.display(), message));
        }
        if log.starts_empty() {
            let why = if log.speed_m_per_min()[0] < REST_M_PER_MIN {
                "at rest"
            } else {
                "not pouring"
            };
            log.warnings.push(format!(
                "the first row is {why}, so the machine is taken to start empty"
            ));
        } else if log.speed_m_per_min()[0] < CREEP * case.speeds().min_m_per_min {
            log.warnings.push(format!("the machine is taken to be full and casting steadily at the first row's {} m/min; if this is the start of a cast, make that 0", log.speed_m_per_min()[0]));
        }
        Ok(log)
    }

    pub(super) fn new(timeline: Timeline, measured: Vec<Option<Vec<f64>>>) -> Self {
        Self {
            origin: "log".into(),
            timeline,
            has_pour: false,
            is_water_from_practice: false,
            measured,
            warnings: Vec::new(),
        }
    }

    /// What it records, on the machine of `case`, whose efficiencies may have changed since it was read.
    pub(super) fn tracks(&self, case: &Case) -> Result<Tracks, InputError> {
        let logged = self.timeline.tracks();
        if logged.cooling.len() != case.loops().len()
            || self.measured.len() != case.channel_names().count()
        {
            return Err(InputError::new(
                &self.origin,
                "the log was read for another case",
            ));
        }
        let mut tracks = Tracks::new(case, logged.speed_m_per_min.clone(), logged.cooling.clone());
        if self.has_pour {
            tracks.pour_c = logged.pour_c.clone();
        }
        tracks.pouring = logged.pouring.clone();
        Ok(tracks)
    }

    /// The same, when no saved state says what came before.
    pub(super) fn opening_tracks(&self, case: &Case) -> Result<Tracks, InputError> {
        let mut tracks = self.tracks(case)?;
        if self.starts_empty() {
            tracks.pouring.insert(self.time_s()[0], 0.0);
        }
        Ok(tracks)
    }

    /// Whether the first row is at rest or not pouring, so that there is no steel in the machine.
    pub fn starts_empty(&self) -> bool {
        self.speed_m_per_min()[0] < REST_M_PER_MIN || self.timeline.tracks().pouring.value[0] == 0.0
    }

    pub(super) fn has_pour(&self) -> bool {
        self.has_pour
    }

    /// The times at which steel stops entering the mould.
    pub(crate) fn pouring_stops_s(&self) -> Vec<f64> {
        let Track { time_s, value } = &self.timeline.tracks().pouring;
        (1..value.len())
            .filter(|&knot| value[knot] < value[knot - 1])
            .map(|knot| time_s[knot])
            .collect()
    }

    /// The rows' times.
    pub fn time_s(&self) -> &[f64] {
        &self.timeline.tracks().speed_m_per_min.time_s
    }

    /// The speed at each row.
    pub fn speed_m_per_min(&self) -> &[f64] {
        &self.timeline.tracks().speed_m_per_min.value
    }

    /// What was measured under a name of the case, counting its limits and then its sensors.
    /// A gap is NaN.
    pub fn measured(&self, channel: usize) -> Option<&[f64]> {
        self.measured.get(channel)?.as_deref()
    }

    /// The strand cast between the first row and the last.
    pub fn cast_length_m(&self) -> f64 {
        self.timeline.cast_m(self.timeline.end_s())
    }

    /// Doubts about the file that the user should see.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

fn long_gap(time_s: &[f64], rows: &[usize]) -> Option<String> {
    let row = time_s
        .windows(2)
        .position(|pair| pair[1] - pair[0] > LONG_GAP_S)?;
    let hours = (time_s[row + 1] - time_s[row]) / 3600.0;
    Some(format!(
        "{hours:.1} hours pass between rows {} and {}; casting is taken to go on through them",
        rows[row],
        rows[row + 1]
    ))
}

fn check_speeds(
    speeds: &[f64],
    blame: impl Fn(usize, String) -> InputError,
) -> Result<(), InputError> {
    if let Some(row) = speeds
        .iter()
        .position(|speed| !(0.0..=MAX_SPEED_M_PER_MIN).contains(speed))
    {
        return Err(blame(
            row,
            format!(
                "{SPEED} is {}, but it must be from 0 to {MAX_SPEED_M_PER_MIN}",
                speeds[row]
            ),
        ));
    }
    Ok(())
}

/// Each flag holds until the next, through any gap.
fn pouring(
    time_s: &[f64],
    flags: &[f64],
    blame: impl Fn(usize, String) -> InputError,
) -> Result<Track, InputError> {
    let first = flags.iter().copied().find(|flag| !flag.is_nan());
    let mut track = Track::new([time_s[0]], [first.unwrap_or(1.0)]);
    for (row, &flag) in flags.iter().enumerate().filter(|(_, flag)| !flag.is_nan()) {
        if flag != 0.0 && flag != 1.0 {
            return Err(blame(
                row,
                format!(
                    "{POURING} is {flag}, but it must be 1 while steel enters the mould and 0 while none does"
                ),
            ));
        }
        let before = track.value[track.value.len() - 1];
        if flag != before {
            track.time_s.extend([time_s[row]; 2]);
            track.value.extend([before, flag]);
        }
    }
    Ok(track)
}
