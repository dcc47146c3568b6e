//! How a mesh is shared among the invocations of a workgroup.

use crate::thermal::{EngineError, Mesh};

/// wgpu's default limits, which every adapter meets.
const MAX_ROWS: usize = 256;
const WORKGROUP_BYTES: usize = 16 << 10;
/// Drivers take minutes to compile a longer tile.
const MAX_COLUMNS: usize = 200;

/// How much of a mesh one invocation takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Grain {
    /// As few cells as the size of a workgroup allows, which keeps a step short on hardware.
    Cells,
    /// A whole row. A software adapter runs one lane at a time between barriers.
    Rows,
}

impl Grain {
    /// A workgroup seats as many slices as fit in this many invocations.
    fn group(self) -> usize {
        match self {
            Self::Cells => 128,
            Self::Rows => 8,
        }
    }
}

/// The names are those of `shaders/common.wgsl`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Tiling {
    pub tile: usize,
    pub tiles: usize,
    pub rows: usize,
    pub sides: usize,
    pub seats: usize,
    /// Whether its board is too large for workgroup memory.
    pub is_spilled: bool,
}

impl Tiling {
    /// `invocations` is the most that a workgroup may have.
    pub fn new(mesh: &Mesh, grain: Grain, invocations: usize) -> Result<Self, EngineError> {
        let (columns, rows) = (mesh.thickness.len(), mesh.width.len());
        let sides = mesh.sides();
        if columns > MAX_COLUMNS || sides * rows > MAX_ROWS {
            return Err(EngineError::TooFineForGpu {
                columns,
                rows: sides * rows,
            });
        }
        let tile = match grain {
            Grain::Cells => columns.div_ceil(invocations / rows),
            Grain::Rows => columns,
        };
        let mut tiling = Self {
            tile,
            tiles: columns.div_ceil(tile),
            rows,
            sides,
            seats: 1,
            is_spilled: false,
        };
        let board = if tiling.team() > 1 { tiling.cells() } else { 0 };
        let seat_bytes = 2 * size_of::<f32>() * (board + tiling.team() + 4 * tiling.exposed());
        let fitting = (WORKGROUP_BYTES - 64) / seat_bytes;
        tiling.is_spilled = fitting == 0;
        tiling.seats = (grain.group() / tiling.team()).min(fitting).max(1);
        Ok(tiling)
    }

    /// With the padding.
    pub fn columns(self) -> usize {
        self.tiles * self.tile
    }

    pub fn cells(self) -> usize {
        self.columns() * self.rows
    }

    /// The nodes on the wide faces and the narrow one.
    pub fn exposed(self) -> usize {
        self.sides * self.rows + if self.rows > 1 { self.columns() } else { 0 }
    }

    pub fn team(self) -> usize {
        self.tiles * self.rows
    }
}
