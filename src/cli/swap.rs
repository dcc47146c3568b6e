//! Moving several files so that all are moved or none.

use std::io;
use std::path::{Path, PathBuf};

pub struct Move {
    pub from: PathBuf,
    pub to: PathBuf,
}

/// The move that failed.
pub struct FailedMove {
    pub index: usize,
    pub error: io::Error,
    /// Whether those before it were all taken back.
    pub is_undone: bool,
}

/// Makes the moves in order. If one fails, those before it are taken back, the last first, and
/// only for as long as that works: going on would set old files beside new ones.
pub fn all_or_none(
    moves: &[Move],
    mut rename: impl FnMut(&Path, &Path) -> io::Result<()>,
) -> Result<(), FailedMove> {
    for (index, file_move) in moves.iter().enumerate() {
        if let Err(error) = rename(&file_move.from, &file_move.to) {
            let is_undone = moves[..index]
                .iter()
                .rev()
                .all(|done| rename(&done.to, &done.from).is_ok());
            return Err(FailedMove {
                index,
                error,
                is_undone,
            });
        }
    }
    Ok(())
}
