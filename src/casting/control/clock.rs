//! Which lines follow on from the last, when clocks repeat themselves, jump or are corrupt.

use super::line::Line;
use super::memory::Memory;
use super::state::State;

/// Across a longer gap nothing is known of the strand.
pub(super) const LONGEST_GAP_S: f64 = 3600.0;
/// A gap of over a minute and over ten usual spans may be a corrupt time.
const DOUBTFUL_GAP_S: f64 = 60.0;
const DOUBTFUL_GAP_SPANS: f64 = 10.0;

pub(super) fn is_doubtful(memory: &Memory, span_s: f64) -> bool {
    span_s > DOUBTFUL_GAP_S.max(DOUBTFUL_GAP_SPANS * memory.usual_span_s())
}

/// Makes sure that the memory is from before the line. Gives what was odd about that, or why the
/// line is refused.
pub(super) fn place(state: &mut State, line: &Line) -> Result<Option<String>, String> {
    let Some(last_s) = state.memory.as_ref().map(|own| own.fine.time_s) else {
        return Ok(None);
    };
    let follows =
        |before_s: f64, most_s: f64| before_s < line.time_s && line.time_s <= before_s + most_s;
    let jumped_to_s = state.jumped_to_s.take();
    if follows(last_s, LONGEST_GAP_S) {
        return Ok(None);
    }
    if let Some(earlier) = state
        .before_gap
        .take_if(|own| follows(own.fine.time_s, DOUBTFUL_GAP_S))
    {
        state.memory = Some(earlier);
        return Ok(Some(format!(
            "the line at {last_s} s is taken to have had a wrong time, and is forgotten"
        )));
    }
    if line.time_s <= last_s {
        let how = if line.time_s == last_s {
            "repeats"
        } else {
            "is before"
        };
        return Err(format!(
            "time_s {} {how} that of the last good line, {last_s}",
            line.time_s
        ));
    }
    if jumped_to_s.is_some_and(|jumped_s| follows(jumped_s, LONGEST_GAP_S)) {
        return Ok(Some(
            "nothing is known of the last hour or more, so the strand starts afresh".into(),
        ));
    }
    state.jumped_to_s = Some(line.time_s);
    Err(format!(
        "time_s {} is over an hour after that of the last good line, {last_s}; if the next line goes on from it, the strand starts afresh there",
        line.time_s
    ))
}
