//! The cells of a cross-section, and the patches of its surface.

use std::ops::Range;

use super::Axis;

/// On a mesh of both sides, the last steel to freeze is sought this far from the centre, as a share
/// of the half-thickness. It lies so far off if one side's shell grows twice as fast as the other's.
const CORE_SHARE: f64 = 1.0 / 3.0;

/// A quarter section, or a half if the two sides of the bow differ. It is stored in rows that run
/// from the inner wide face through the thickness. Row 0 lies on the narrow face and the last at the
/// middle of the wide face. A slab or a round has one row.
#[derive(Debug, Clone)]
pub(crate) struct Mesh {
    /// Along a row.
    pub thickness: Axis,
    /// From either wide face to the centre.
    pub half_thickness: Axis,
    pub width: Axis,
    /// The inner wide face's from the corner, then any outer one's, then the narrow face's along a row.
    pub patches: Vec<Patch>,
}

/// A face of a rectangle. A slab or a round has only the first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum StrandFace {
    /// As long as the section's width.
    #[default]
    Wide,
    /// As long as its thickness.
    Narrow,
}

/// A side of a slab or a rectangle, by its place in the machine's bow.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum BowSide {
    /// Toward the bow's centre. It is on top once the strand is level.
    #[default]
    Inner,
    /// Away from the bow's centre.
    Outer,
}

impl BowSide {
    pub(crate) const BOTH: [Self; 2] = [Self::Inner, Self::Outer];

    /// As a case file has it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Inner => "inner",
            Self::Outer => "outer",
        }
    }
}

/// Neighbouring nodes on one face, which share one boundary condition.
#[derive(Debug, Clone)]
pub(crate) struct Patch {
    pub face: StrandFace,
    pub side: BowSide,
    /// Along the face, from the corner on its side.
    pub nodes: Range<usize>,
}

/// A node on a face. A corner is listed once for each of its faces.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Exposed {
    pub cell: usize,
    pub patch: usize,
    pub exposure: f64,
}

impl Mesh {
    pub fn line(thickness: Axis) -> Self {
        Self::rectangle(thickness, Axis::uniform())
    }

    /// A quarter section, with one patch on each face.
    pub fn rectangle(thickness: Axis, width: Axis) -> Self {
        let whole = |face, along: &Axis| Patch {
            face,
            side: BowSide::Inner,
            nodes: 0..along.len(),
        };
        let mut patches = vec![whole(StrandFace::Wide, &width)];
        patches.extend((width.len() > 1).then(|| whole(StrandFace::Narrow, &thickness)));
        Self {
            half_thickness: thickness.clone(),
            thickness,
            width,
            patches,
        }
    }

    /// This quarter section and its mirror image on the outer side, each with its own patches.
    pub fn with_both_sides(self) -> Self {
        let wide = self
            .patches
            .partition_point(|patch| patch.face == StrandFace::Wide);
        let (wide, narrow) = self.patches.split_at(wide);
        // The node in the middle of the narrow face is there only once.
        let centre = self.thickness.len() - 1;
        let mirrored = |patch: &Patch| {
            let nodes = match patch.face {
                StrandFace::Wide => patch.nodes.clone(),
                StrandFace::Narrow => patch.nodes.start..patch.nodes.end.min(centre),
            };
            (!nodes.is_empty()).then_some(Patch {
                face: patch.face,
                side: BowSide::Outer,
                nodes,
            })
        };
        let mut patches = wide.to_vec();
        patches.extend(wide.iter().filter_map(mirrored));
        patches.extend_from_slice(narrow);
        patches.extend(narrow.iter().rev().filter_map(mirrored));
        Self {
            thickness: self.thickness.mirrored(),
            patches,
            ..self
        }
    }

    /// How many wide faces it has.
    pub fn sides(&self) -> usize {
        1 + usize::from(self.thickness.len() > self.half_thickness.len())
    }

    /// The axis that runs along a face, from a corner to the middle.
    pub fn along(&self, face: StrandFace) -> &Axis {
        match face {
            StrandFace::Wide => &self.width,
            StrandFace::Narrow => &self.half_thickness,
        }
    }

    /// The cell of a row that is so many nodes below one side's wide face. On a quarter section
    /// both sides are the same cells.
    pub fn cell(&self, row: usize, side: BowSide, node: usize) -> usize {
        let columns = self.thickness.len();
        match (side, self.sides()) {
            (BowSide::Outer, 2) => (row + 1) * columns - 1 - node,
            _ => row * columns + node,
        }
    }

    /// The cell of a node along a face, from the corner on one side.
    pub fn surface_cell(&self, face: StrandFace, side: BowSide, node: usize) -> usize {
        match face {
            StrandFace::Wide => self.cell(node, side, 0),
            StrandFace::Narrow => self.cell(0, side, node),
        }
    }

    /// The row below the middle of the wide face.
    pub fn middle_row(&self) -> usize {
        self.width.len() - 1
    }

    /// The cells of a row that may be the last to freeze.
    pub fn core(&self, row: usize) -> Range<usize> {
        let half = &self.half_thickness;
        let first = match self.sides() {
            1 => half.len() - 1,
            _ => half.locate((1.0 - CORE_SHARE) * half.length_m()).0 + 1,
        };
        self.cell(row, BowSide::Inner, first)..self.cell(row, BowSide::Outer, first) + 1
    }

    /// Lets the boundary condition of a quarter section vary between two distances from the corner,
    /// which may be the same: each node whose cell reaches in between them gets a patch of its own.
    pub fn divide(&mut self, face: StrandFace, [from_m, to_m]: [f64; 2]) {
        let axis = self.along(face);
        let varies = |node: usize| {
            let [start_m, end_m] = axis.span_m(node..node + 1);
            start_m <= to_m && end_m >= from_m
        };
        let mut patches: Vec<Patch> = Vec::new();
        for patch in &self.patches {
            for node in patch.nodes.clone() {
                let is_first = node == patch.nodes.start
                    || (patch.face == face && (varies(node) || varies(node - 1)));
                match patches.last_mut().filter(|_| !is_first) {
                    Some(last) => last.nodes.end += 1,
                    None => patches.push(Patch {
                        nodes: node..node + 1,
                        ..*patch
                    }),
                }
            }
        }
        self.patches = patches;
    }

    pub fn cells(&self) -> usize {
        self.thickness.len() * self.width.len()
    }

    pub fn volume(&self, cell: usize) -> f64 {
        let columns = self.thickness.len();
        self.thickness.nodes[cell % columns].volume * self.width.nodes[cell / columns].volume
    }

    pub fn exposed(&self) -> Vec<Exposed> {
        let mut exposed = Vec::new();
        for (patch, Patch { face, side, nodes }) in self.patches.iter().enumerate() {
            let exposure = match face {
                StrandFace::Wide => self.thickness.exposure,
                StrandFace::Narrow => self.width.exposure,
            };
            exposed.extend(nodes.clone().map(|node| Exposed {
                cell: self.surface_cell(*face, *side, node),
                patch,
                exposure,
            }));
        }
        exposed
    }
}
