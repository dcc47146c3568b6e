//! A response in a crew's words.

use std::iter::zip;

use crate::case::{Loop, Scenario};
use crate::casting::{Downgrade, FirstBreach, Response, Verdict};
use crate::report::words;
use crate::{Case, Setting};

/// One response, from a plan.
#[derive(Clone, Copy)]
pub struct Instruction<'a> {
    pub case: &'a Case,
    pub plan: &'a Setting,
    pub failure: &'a Scenario,
    pub response: &'a Response,
}

impl Instruction<'_> {
    /// The speed that the crew must slow to, if that is below what the failure forces.
    pub fn slowdown_m_per_min(&self) -> Option<f64> {
        let forced = self.failure.max_speed_m_per_min.unwrap_or(f64::INFINITY);
        Some(self.response.plan.setting.speed_m_per_min)
            .filter(|&speed| speed < self.plan.speed_m_per_min && forced - speed >= 1e-3)
    }

    /// Each loop that is moved by hand, in the case's order. A crew's move is a share of what the loop's curve gives,
    /// and a free one goes from one setting to another.
    pub fn moves(&self) -> Vec<String> {
        let settings = zip(&self.plan.cooling, &self.response.plan.setting.cooling);
        let in_words = |(of, (before, after)): (&Loop, (&f64, &f64))| {
            let name = words::zone(&of.name);
            match &self.response.changes {
                Some(changes) => changes.get(&of.name).map(|&share| match share {
                    -1.0 => format!("{name} off"),
                    ..0.0 => format!("{name} down {}", words::percent(-share)),
                    _ => format!("{name} up {}", words::percent(share)),
                }),
                None if name.ends_with(|last: char| last.is_ascii_digit()) => {
                    (before != after).then(|| format!("{name}: {before} → {after}"))
                }
                None => (before != after).then(|| format!("{name} {before} → {after}")),
            }
        };
        zip(self.case.loops(), settings)
            .filter_map(in_words)
            .collect()
    }

    /// When the first safety limit breaks if nobody acts.
    pub fn danger(&self) -> Option<&FirstBreach> {
        self.response.unanswered.as_ref()?.safety.as_ref()
    }

    /// Where none does, but something must be done: when the first leaves its window.
    pub fn lasting_danger(&self) -> Option<&FirstBreach> {
        let unanswered = self.response.unanswered.as_ref()?;
        let counts = unanswered.safety.is_none() && self.response.verdict != Verdict::NoAction;
        unanswered.safety_window.as_ref().filter(|_| counts)
    }
}

/// Which limits break, and on how much steel.
pub fn downgrade(downgrade: &Downgrade) -> String {
    let limits = downgrade.limits.join(", ");
    match (downgrade.m_per_min, downgrade.length_m) {
        (Some(speed), _) => format!(
            "{} m a minute while it lasts ({limits})",
            words::significant(speed, 3)
        ),
        (None, Some(length_m)) => format!("about {} m of strand ({limits})", length_m.ceil()),
        (None, None) => format!("some of the strand ({limits})"),
    }
}

/// How long until a breach. It is rounded down.
pub fn time_left(time_s: f64) -> String {
    match time_s {
        ..1.0 => "at once".into(),
        ..180.0 => format!("{:.0} s", time_s.floor()),
        600.0.. => format!("{:.0} min", (time_s / 60.0).floor()),
        _ => format!("{:.1} min", (time_s / 6.0).floor() / 10.0),
    }
}

/// The most urgent first: by the time until a safety limit breaks, then those that are dangerous if they last, and then by
/// the verdict. A failure with no safe response counts from when a safety limit leaves its window, if none goes further.
pub fn by_urgency(all: &mut [Instruction]) {
    let time_s = |one: &Instruction| {
        let lasting = one
            .lasting_danger()
            .filter(|_| one.response.verdict > Verdict::Downgrade);
        one.danger()
            .or(lasting)
            .map_or(f64::INFINITY, |breach| breach.time_s)
    };
    let speed = |one: &Instruction| one.response.plan.setting.speed_m_per_min;
    let is_harmless = |one: &Instruction| {
        one.lasting_danger().is_none() && one.response.verdict <= Verdict::Downgrade
    };
    all.sort_by(|a, b| {
        let by_verdict = b.response.verdict.cmp(&a.response.verdict);
        time_s(a)
            .total_cmp(&time_s(b))
            .then(is_harmless(a).cmp(&is_harmless(b)))
            .then(by_verdict)
            .then(speed(a).total_cmp(&speed(b)))
    });
}
