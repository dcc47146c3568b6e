//! The boundary condition on each patch of a mesh, and how it follows from the machine.

use super::axial_grid::Region;
use super::timeline::Timeline;
use crate::case::{Band, Case, Loop, StrandFace};
use crate::thermal::{Cooling, Face, Mesh, Patch};

/// How the mould and each loop cover a mesh's patches.
#[derive(Debug, Clone)]
pub(crate) struct Surface {
    /// Per patch.
    faces: Vec<StrandFace>,
    mould_shares: Vec<f64>,
    /// Per loop and patch, the share of the patch that the loop sprays.
    sprayed_shares: Vec<Vec<f64>>,
}

/// Steel on its way through one region.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Exposure {
    pub region: Region,
    /// Both at the middle of the way.
    pub time_s: f64,
    pub position_m: f64,
    /// At its two ends.
    pub ages_s: [f64; 2],
}

/// Gives the mesh a patch for each node at which the cooling changes across a face.
pub(super) fn divide(case: &Case, mesh: &mut Mesh) {
    if case.mould().corner_reach_m > 0.0 {
        for face in [StrandFace::Wide, StrandFace::Narrow] {
            mesh.divide(face, [0.0, case.mould().corner_reach_m]);
        }
    }
    for band in case.loops().iter().filter_map(|spray_loop| spray_loop.band) {
        let half_m = case.strand().shape.half_face_m(band.face);
        for edge_m in [band.from_m, band.to_m]
            .into_iter()
            .filter(|&at_m| at_m > 0.0 && at_m < half_m)
        {
            mesh.divide(band.face, [half_m - edge_m; 2]);
        }
    }
}

impl Surface {
    pub fn new(case: &Case, mesh: &Mesh) -> Self {
        let span_m = |patch: &Patch| mesh.along(patch.face).span_m(patch.nodes.clone());
        let sprayed_share = |spray_loop: &Loop, patch: &Patch| {
            if patch.face == StrandFace::Wide && !spray_loop.serves(patch.side) {
                return 0.0;
            }
            let ([near_m, far_m], half_m) = (span_m(patch), mesh.along(patch.face).length_m());
            let covered = Band {
                face: patch.face,
                from_m: half_m - far_m,
                to_m: half_m - near_m,
            };
            spray_loop.band.map_or(1.0, |band| {
                band.overlap_m(covered) / (covered.to_m - covered.from_m)
            })
        };
        let patches = || mesh.patches.iter();
        let shares = |spray_loop: &Loop| {
            patches()
                .map(|patch| sprayed_share(spray_loop, patch))
                .collect()
        };
        Self {
            faces: patches().map(|patch| patch.face).collect(),
            sprayed_shares: case.loops().iter().map(shares).collect(),
            mould_shares: patches()
                .map(|patch| case.mould().share(patch.face, span_m(patch)))
                .collect(),
        }
    }

    /// Adds each patch's boundary condition to `faces`.
    pub fn push_faces(
        &self,
        case: &Case,
        timeline: &Timeline,
        exposure: Exposure,
        faces: &mut Vec<Face>,
    ) {
        let (tracks, strand, mould) = (timeline.tracks(), case.strand(), case.mould());
        let (time_s, first) = (exposure.time_s, faces.len());
        match exposure.region {
            Region::Mould => {
                let heat = tracks.mould_heat.at(time_s)
                    * mould.course(exposure.ages_s, exposure.position_m);
                faces.extend(self.mould_shares.iter().map(|share| Face {
                    cooling: mould.unit.times(share * heat),
                    water_c: mould.water_c,
                    emissivity: 0.0,
                }));
            }
            Region::Zone(zone) => {
                let zone = &case.zones()[zone];
                faces.extend(self.faces.iter().map(|&face| zone.dry[face as usize]));
                for index in zone.loops.clone() {
                    let (spray_loop, efficiency) =
                        (&case.loops()[index], tracks.efficiency[index].at(time_s));
                    let sprays =
                        spray_loop.sprays(spray_loop.level(tracks.cooling[index].at(time_s)));
                    for (patch, face) in faces[first..].iter_mut().enumerate() {
                        let spray = sprays[self.faces[patch] as usize].cooling;
                        face.cooling = face
                            .cooling
                            .plus(spray.times(efficiency * self.sprayed_shares[index][patch]));
                    }
                }
            }
            Region::Air => faces.extend(self.faces.iter().map(|_| Face {
                cooling: Cooling::default(),
                water_c: strand.ambient_c,
                emissivity: strand.emissivity,
            })),
        }
    }

    /// From a reading's sensitivity to each patch, that to the mould's heat at the middle of the wide face.
    pub(super) fn by_mould(&self, by_patch: &[Cooling]) -> Cooling {
        let parts = by_patch.iter().zip(&self.mould_shares);
        parts.fold(Cooling::default(), |sum, (part, &share)| {
            sum.plus(part.times(share))
        })
    }

    /// Likewise, that to a loop's spray on the wide and the narrow face.
    pub(super) fn by_loop(&self, of_loop: usize, by_patch: &[Cooling]) -> [Cooling; 2] {
        let mut sums = [Cooling::default(); 2];
        for ((part, &share), &face) in by_patch
            .iter()
            .zip(&self.sprayed_shares[of_loop])
            .zip(&self.faces)
        {
            sums[face as usize] = sums[face as usize].plus(part.times(share));
        }
        sums
    }
}
