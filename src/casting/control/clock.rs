//! Which lines follow on from the last, when clocks repeat themselves, jump or are corrupt.
//!
//! One line out of turn is refused. A second that goes on from it shows that the fault lay before.

use serde::{Deserialize, Serialize};

use super::memory::Memory;

/// Across a longer gap nothing is known of the strand.
pub(super) const LONGEST_GAP_S: f64 = 3600.0;
/// A gap of over so long, and over so many usual spans, may be a corrupt time.
const DOUBTFUL_GAP_S: f64 = 30.0;
const DOUBTFUL_GAP_SPANS: f64 = 3.0;
/// The lines that it takes to believe in such a gap, or in a first line.
const PROOF_LINES: u8 = 4;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Clock {
    /// The time of the last line, if it was refused for that.
    refused_s: Option<f64>,
    doubt: Option<SuspectJump>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct SuspectJump {
    /// As it was before the line in doubt.
    memory: Option<Memory>,
    lines_left: u8,
}

impl Clock {
    /// Makes sure that `memory` is from before `time_s`. Gives what was odd about that, or why the
    /// line is refused.
    pub fn place(
        &mut self,
        memory: &mut Option<Memory>,
        time_s: f64,
    ) -> Result<Option<String>, String> {
        let follows = |before_s: f64| before_s < time_s && time_s <= before_s + LONGEST_GAP_S;
        let is_second = self.refused_s.take().is_some_and(follows);
        let Some(last_s) = memory
            .as_ref()
            .map(|memory| memory.fine.time_s)
            .filter(|&last_s| !follows(last_s))
        else {
            self.take(memory, time_s);
            return Ok(None);
        };
        if time_s > last_s && is_second {
            self.doubt = None;
            return Ok(Some(
                "nothing is known of the last hour or more, so the strand starts afresh".into(),
            ));
        }
        let was_right = |doubt: &mut SuspectJump| {
            let fits = doubt
                .memory
                .as_ref()
                .is_none_or(|memory| follows(memory.fine.time_s));
            is_second && fits && time_s < last_s - DOUBTFUL_GAP_S
        };
        if let Some(doubt) = self.doubt.take_if(was_right) {
            *memory = doubt.memory;
            return Ok(Some(format!(
                "the clock is taken to have been wrong at {last_s} s, and its jump is forgotten"
            )));
        }
        self.refused_s = Some(time_s);
        let how = match time_s - last_s {
            0.0 => "repeats",
            ..0.0 => "is before",
            _ => "is over an hour after",
        };
        Err(format!(
            "time_s {time_s} {how} that of the last good line, {last_s}"
        ))
    }

    fn take(&mut self, memory: &Option<Memory>, time_s: f64) {
        self.doubt.take_if(|doubt| {
            doubt.lines_left -= 1;
            doubt.lines_left == 0
        });
        let is_doubtful = |memory: &Memory| {
            time_s - memory.fine.time_s
                > DOUBTFUL_GAP_S.max(DOUBTFUL_GAP_SPANS * memory.usual_span_s())
        };
        // Of two jumps the first is kept, but a jump says more than a first line.
        let is_free = self
            .doubt
            .as_ref()
            .is_none_or(|doubt| doubt.memory.is_none());
        if is_free && memory.as_ref().is_none_or(is_doubtful) {
            self.doubt = Some(SuspectJump {
                memory: memory.clone(),
                lines_left: PROOF_LINES,
            });
        }
    }
}
