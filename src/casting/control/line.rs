//! One line of live data, checked against the case.

use serde_json::{Map, Value};

use crate::case::{Case, Loop};
use crate::casting::log::{POUR, SPEED};
use crate::casting::meters::METER_NOISE;
use crate::input::{POURING, near_matches, quoted, quoted_list};

const TIME: &str = "time_s";
/// Beyond this a clock is not in seconds, and would lose its fractions of one.
const LATEST_S: f64 = 1e11;
/// As a share of the case's maximum, a speed or a flow that only a faulty meter gives.
const ABSURD: f64 = 2.0;

#[derive(Debug, Clone)]
pub(super) struct Line {
    pub time_s: f64,
    pub speed_m_per_min: f64,
    /// Per loop.
    pub delivered: Vec<Option<f64>>,
    pub pour_c: Option<f64>,
    pub pouring: Option<bool>,
    /// Per limit, then per sensor.
    pub measured: Vec<Option<f64>>,
    /// Optional values that cannot be right, which are left out above.
    pub spoilt: Vec<SpoiltValue>,
    /// What was left unused, as a sentence.
    pub unused: Option<String>,
}

#[derive(Debug, Clone)]
pub(super) struct SpoiltValue {
    pub key: String,
    pub why: String,
}

pub(super) struct LineRefusal {
    /// The line's own, if it has one.
    pub time_s: Option<f64>,
    pub why: String,
}

impl Line {
    pub fn parse(text: &str, case: &Case) -> Result<Self, LineRefusal> {
        let text = text.trim_start_matches('\u{feff}');
        let object: Map<String, Value> =
            serde_json::from_str(text).map_err(|error| LineRefusal {
                time_s: None,
                why: match text.trim() {
                    "" => "the line is empty".into(),
                    _ => format!(
                        "the line is not one JSON object; it goes wrong at column {}",
                        error.column()
                    ),
                },
            })?;
        let time_s = object.get(TIME).and_then(Value::as_f64);
        Self::of(object, case).map_err(|why| LineRefusal { time_s, why })
    }

    fn of(object: Map<String, Value>, case: &Case) -> Result<Self, String> {
        let mut keys = Keys(object);
        let time_s = keys.required(TIME)?;
        if time_s.abs() > LATEST_S {
            return Err(format!(
                "{TIME} is {time_s:e}, which is too large to be in seconds"
            ));
        }
        let speed = keys.required(SPEED)?;
        let mut spoilt = Vec::new();
        let mut sound = |key: &str, value: Result<Option<f64>, String>| {
            let key = key.to_owned();
            value
                .map_err(|why| spoilt.push(SpoiltValue { key, why }))
                .ok()
                .flatten()
        };
        let flow = |spray_loop: &Loop| {
            let check = |flow: f64| {
                metered(&spray_loop.name, flow, spray_loop.max)
                    .and_then(|flow| spray_loop.check(flow).map(|()| flow))
            };
            let flow = keys
                .optional(&spray_loop.name)
                .and_then(|flow| flow.filter(|_| !spray_loop.is_dry()).map(check).transpose());
            sound(&spray_loop.name, flow)
        };
        let delivered = case.loops().iter().map(flow).collect();
        // A pyrometer is often spoilt, which is no reason to refuse the rest.
        let measured = case
            .channel_names()
            .map(|name| keys.0.remove(name)?.as_f64())
            .collect();
        let check = |pour_c: f64| {
            case.check_pour(pour_c)
                .map(|()| pour_c)
                .map_err(|rule| format!("{POUR} is {pour_c}, but {rule}"))
        };
        let pour_c = sound(
            POUR,
            keys.optional(POUR)
                .and_then(|stated_c| stated_c.map(check).transpose()),
        );
        let pouring = sound(POURING, keys.switch(POURING)).map(|flag| flag > 0.0);
        Ok(Self {
            time_s,
            speed_m_per_min: metered(SPEED, speed, case.speeds().max_m_per_min)?,
            delivered,
            pour_c,
            pouring,
            spoilt,
            measured,
            unused: keys.unused(case),
        })
    }
}

/// An idle meter reads a little below zero.
fn metered(name: &str, value: f64, max: f64) -> Result<f64, String> {
    match (-METER_NOISE * max..=ABSURD * max).contains(&value) {
        true => Ok(value.max(0.0)),
        false => Err(format!(
            "{name} is {value:?}, but the case's maximum is {max}, and it must be from 0 to twice that"
        )),
    }
}

/// Those that have not been taken yet. A null is as good as none.
struct Keys(Map<String, Value>);

impl Keys {
    fn optional(&mut self, key: &str) -> Result<Option<f64>, String> {
        let number = |value: Value| {
            let shown = || {
                format!(
                    "{key} is {}, which is not a number",
                    quoted(&value.to_string())
                )
            };
            value.as_f64().ok_or_else(shown)
        };
        self.0
            .remove(key)
            .filter(|value| !value.is_null())
            .map(number)
            .transpose()
    }

    fn required(&mut self, key: &str) -> Result<f64, String> {
        self.optional(key)?
            .ok_or_else(|| format!("the line has no {key}"))
    }

    fn switch(&mut self, key: &str) -> Result<Option<f64>, String> {
        match self.0.remove(key).unwrap_or_default() {
            Value::Null => Ok(None),
            Value::Bool(flag) => Ok(Some(u8::from(flag).into())),
            value if [Some(0.0), Some(1.0)].contains(&value.as_f64()) => Ok(value.as_f64()),
            value => Err(format!(
                "{key} is {}, but it must be 1 or 0",
                quoted(&value.to_string())
            )),
        }
    }

    fn unused(&self, case: &Case) -> Option<String> {
        let first = self.0.keys().next()?;
        let loops = case
            .loops()
            .iter()
            .map(|spray_loop| spray_loop.name.as_str());
        let known = loops.chain(case.channel_names()).chain([POUR, POURING]);
        let hint = match near_matches(first, known)[..] {
            [near, ..] => format!(" (is {} meant to be {}?)", quoted(first), quoted(near)),
            [] => String::new(),
        };
        Some(format!(
            "not used: {}{hint}",
            quoted_list(self.0.keys().map(String::as_str))
        ))
    }
}
