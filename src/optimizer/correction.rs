//! The correction loop, by which a cheap model finds an answer that an exact one confirms.
//!
//! Solve on the coarse model. Read the solution on the fine one. Shift each coarse reading by its
//! error there, and solve again. For plans and schedules the two models are two meshes. For
//! ordinary days they are a linear model of each reading and a sample of simulated days.

use std::ops::ControlFlow;

use crate::options::Error;

/// Either half of a round may end the loop. Rounds count from 0.
pub(crate) trait Correctable {
    fn solve_coarse(&mut self, round: usize) -> Result<ControlFlow<()>, Error>;

    /// Also shifts the coarse model, for the next round.
    fn check_fine(&mut self, round: usize) -> Result<ControlFlow<()>, Error>;
}

pub(crate) fn correct(problem: &mut impl Correctable) -> Result<(), Error> {
    for round in 0.. {
        if problem.solve_coarse(round)?.is_break() || problem.check_fine(round)?.is_break() {
            break;
        }
    }
    Ok(())
}

pub(crate) fn stop_if(is_done: bool) -> ControlFlow<()> {
    match is_done {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    }
}
