//! What a crew may do about a failure.

use super::file::CaseFile;
use super::rules::{NamedTable, RuleError};
use super::zone::loops_named;
use super::{Loop, Scenario, Speeds, Zone};

const USUAL_MOVES: usize = 2;
const USUAL_SPEED_STEP_M_PER_MIN: f64 = 0.05;
const USUAL_FLOW_STEP: f64 = 0.1;

/// The rules of a response in whole steps. A case without them has *free* responses, which may set
/// every loop to any number.
#[derive(Debug, Clone)]
pub(crate) struct ResponseRules {
    /// How many loops the crew may change by hand.
    pub max_moves: usize,
    pub speed_step_m_per_min: f64,
    /// A share of what a loop would get.
    pub flow_step: f64,
    /// Per loop, whether it is never lowered by hand, nor below its curve by a schedule.
    pub never_cut: Vec<bool>,
}

/// `None` for a case with neither `[response]` nor `[practice]`.
pub(super) fn read(
    file: &CaseFile,
    zones: &[Zone],
    loops: &[Loop],
) -> Result<Option<ResponseRules>, RuleError> {
    if file.response.is_none() && file.practice.is_none() {
        return Ok(None);
    }
    let (stated, table) = (
        file.response.clone().unwrap_or_default(),
        NamedTable::plain("response"),
    );
    let mut never_cut = ResponseRules::usual(zones).never_cut;
    never_cut
        .iter_mut()
        .for_each(|kept| *kept &= stated.never_cut.is_none());
    for name in stated.never_cut.unwrap_or_default() {
        let named = loops_named(&name, zones, loops)
            .map_err(|known| table.problem(format!("`never_cut` has {name:?}, but {known}")))?;
        never_cut[named].fill(true);
    }
    let speed_step = stated.speed_step_m_per_min;
    Ok(Some(ResponseRules {
        max_moves: stated.max_moves.unwrap_or(USUAL_MOVES),
        speed_step_m_per_min: table
            .optional("speed_step_m_per_min", speed_step, 0.01..=1.0)?
            .unwrap_or(USUAL_SPEED_STEP_M_PER_MIN),
        flow_step: table
            .optional("flow_step", stated.flow_step, 0.01..=1.0)?
            .unwrap_or(USUAL_FLOW_STEP),
        never_cut,
    }))
}

impl ResponseRules {
    /// With every default.
    pub fn usual(zones: &[Zone]) -> Self {
        let of_zones = zones.iter().enumerate();
        let never_cut =
            of_zones.flat_map(|(index, zone)| zone.loops.clone().map(move |_| index == 0));
        Self {
            max_moves: USUAL_MOVES,
            speed_step_m_per_min: USUAL_SPEED_STEP_M_PER_MIN,
            flow_step: USUAL_FLOW_STEP,
            never_cut: never_cut.collect(),
        }
    }

    /// The multiples of the step that the machine has below a speed, the fastest first. Each is the very number that
    /// typing it would give.
    pub fn speeds_below(
        &self,
        range: Speeds,
        speed_m_per_min: f64,
    ) -> impl Iterator<Item = f64> + use<> {
        let step = self.speed_step_m_per_min;
        let steps = (1..=(speed_m_per_min / step).ceil() as u32).rev();
        steps
            .map(move |steps| (1e9 * f64::from(steps) * step).round() / 1e9)
            .filter(move |speed| (range.min_m_per_min..speed_m_per_min).contains(speed))
    }

    /// What a move of so many steps multiplies a flow by. It is never negative.
    pub fn factor(&self, steps: f64) -> f64 {
        ((1e9 * (1.0 + steps * self.flow_step)).round() / 1e9).max(0.0)
    }

    /// Whether the crew may move a loop by hand in this failure.
    pub fn may_move(&self, failure: &Scenario, of_loop: usize) -> bool {
        self.max_moves > 0 && !failure.has_failed(of_loop)
    }
}
