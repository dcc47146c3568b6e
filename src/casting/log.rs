//! A plant's log, checked against a case: what the machine did, and what was measured.

use std::path::Path;

use crate::case::Case;
use crate::input::{self, InputError, LogOptions};
use crate::strand::{Timeline, Track, Tracks};

const SPEED: &str = "speed_m_per_min";
const POUR: &str = "pour_temperature_c";
const MAX_SPEED_M_PER_MIN: f64 = 20.0;
/// As shares of a control's maximum.
const METER_NOISE: f64 = 0.02;
const FAR_ABOVE_MAX: f64 = 1.25;
const LONG_GAP_S: f64 = 7200.0;
/// About a year of casting.
const MAX_CAST_M: f64 = 1e6;

/// Speed and cooling against time, with any measured temperatures. Values are linear between
/// rows, and casting is steady before the first.
#[derive(Debug, Clone)]
pub struct PlantLog {
    pub(super) origin: String,
    /// The speed and each loop's cooling have a knot at every row.
    timeline: Timeline,
    has_pour: bool,
    /// Per limit, then per sensor.
    measured: Vec<Option<Vec<f64>>>,
    warnings: Vec<String>,
}

impl PlantLog {
    /// Reads a CSV or xlsx log whose columns carry the names that `case` uses.
    pub fn read(
        path: impl AsRef<Path>,
        case: &Case,
        options: &LogOptions,
    ) -> Result<Self, InputError> {
        let path = path.as_ref();
        let required: Vec<&str> = [SPEED]
            .into_iter()
            .chain(case.loops().iter().map(|own| own.name.as_str()))
            .collect();
        let optional: Vec<&str> = [POUR].into_iter().chain(case.channel_names()).collect();
        let mut columns = input::read_log(path, &required, &optional, options)?;

        let blame = |row: usize, message: String| {
            InputError::new(
                path.display(),
                format!("row {}: {message}", columns.rows[row]),
            )
        };
        let mut warnings = std::mem::take(&mut columns.warnings);
        let ranges = [case.speeds().max_m_per_min]
            .into_iter()
            .chain(case.loops().iter().map(|own| own.max));
        for ((name, values), max) in required.iter().zip(&mut columns.required).zip(ranges) {
            warnings.extend(tidy_meter(name, values, max, &columns.rows));
        }
        warnings.extend(long_gap(&columns.time_s, &columns.rows));
        let speed_m_per_min = columns.required.remove(0);
        check_speeds(&speed_m_per_min, blame)?;
        for (own, settings) in case.loops().iter().zip(&columns.required) {
            for (row, &setting) in settings.iter().enumerate() {
                own.check(setting).map_err(|message| blame(row, message))?;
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
        let mut tracks = Tracks::new(
            case,
            track(speed_m_per_min),
            columns.required.into_iter().map(track).collect(),
        );
        let has_pour = !pours.time_s.is_empty();
        if has_pour {
            tracks.pour_c = pours;
        }
        let log = Self {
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
        Ok(log)
    }

    pub(super) fn new(timeline: Timeline, measured: Vec<Option<Vec<f64>>>) -> Self {
        Self {
            origin: "log".into(),
            timeline,
            has_pour: false,
            measured,
            warnings: Vec::new(),
        }
    }

    /// What it records, on the machine of `case`, whose efficiencies may have changed since it was read.
    pub(super) fn tracks(&self, case: &Case) -> Result<Tracks, InputError> {
        let own = self.timeline.tracks();
        if own.cooling.len() != case.loops().len()
            || self.measured.len() != case.channel_names().count()
        {
            return Err(InputError::new(
                &self.origin,
                "the log was read for another case",
            ));
        }
        let mut tracks = Tracks::new(case, own.speed_m_per_min.clone(), own.cooling.clone());
        if self.has_pour {
            tracks.pour_c = own.pour_c.clone();
        }
        Ok(tracks)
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

/// An idle meter reads a little below zero, which is taken as zero. Returns the warnings.
fn tidy_meter(name: &str, values: &mut [f64], max: f64, rows: &[usize]) -> Vec<String> {
    let is_idle = |value: &f64| (-METER_NOISE * max..0.0).contains(value);
    let idle = values.iter().position(is_idle).map(|row| {
        format!(
            "{name} is slightly negative, first in row {}; that is taken as 0",
            rows[row]
        )
    });
    values
        .iter_mut()
        .filter(|value| is_idle(value))
        .for_each(|value| *value = 0.0);
    let high = values.iter().position(|&value| value > FAR_ABOVE_MAX * max);
    let high = high.map(|row| {
        format!(
            "{name} is {} in row {}, far above the case's maximum of {max}; check its unit",
            values[row], rows[row]
        )
    });
    idle.into_iter().chain(high).collect()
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
    if speeds[0] < 0.01 {
        let rule = "casting is taken as steady before the first row, so start the log while the strand moves";
        return Err(blame(0, format!("{SPEED} is {}, but {rule}", speeds[0])));
    }
    Ok(())
}
