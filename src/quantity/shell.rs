//! The shell's thickness, from a column of cells below the middle of the wide face.
//!
//! A cell gives up its latent heat at its node, wherever in the cell the front is. So the place where
//! temperatures cross lurches from node to node, by a few per cent of a young shell. The heat that
//! the cells hold does not lurch, and the front is placed by that.

use crate::thermal::Section;

/// The front is placed within a window of cells, which starts this many before it.
const CELLS_BEFORE: f64 = 2.0;
const WINDOW_CELLS: usize = 5;
/// A front is a travelling wave only once it is clear of the surface and the centre. The crossing
/// gives way to the wave over this many cells.
const FADE_CELLS: f64 = 3.0;
const CLEAR_OF_SURFACE_CELLS: f64 = 4.0;
/// Steps of enthalpy on each side of the front.
const STEPS: usize = 16;

/// The depth at which the enthalpy rises to `ends_j_m3`.
pub(crate) fn shell_mm(section: &Section, column: &[f64], ends_j_m3: f64) -> f64 {
    let (axis, material) = (&section.mesh.half_thickness, &section.material);
    let (depth_m, column) = (&axis.depth_m, &column[..axis.len()]);
    let node = match column.iter().position(|&enthalpy| enthalpy > ends_j_m3) {
        None => return 1e3 * axis.length_m(),
        Some(0) => return 0.0,
        Some(node) => node - 1,
    };
    // Unlike the enthalpy, the potential has no corner at the front.
    let [outer, level, inner] = [column[node], ends_j_m3, column[node + 1]]
        .map(|enthalpy_j_m3| material.potential_w_m(enthalpy_j_m3));
    let share = (level - outer) / (inner - outer).max(f64::MIN_POSITIVE);
    let crossing_m = depth_m[node] + share * (depth_m[node + 1] - depth_m[node]);

    let cells = node as f64 + share;
    let start = cells - 0.5 - CELLS_BEFORE;
    let room =
        (axis.len() as f64 - (WINDOW_CELLS + 2) as f64 - start).min(cells - CLEAR_OF_SURFACE_CELLS);
    if room <= 0.0 {
        return 1e3 * crossing_m;
    }
    // Two windows are blended, so that the reading does not jump as the front passes a node.
    let [first, second] = [0, 1].map(|next| {
        wave_m(section, column, start as usize + next, ends_j_m3).unwrap_or(crossing_m)
    });
    let half_cell_m = 0.5 * (depth_m[node + 1] - depth_m[node]);
    let shift_m =
        (first + start.fract() * (second - first) - crossing_m).clamp(-half_cell_m, half_cell_m);
    1e3 * (crossing_m + (room / FADE_CELLS).min(1.0) * shift_m)
}

/// The front of the wave that has the heat, and the fluxes at both ends, of the window after node
/// `before`. `None` if that is no front moving inward.
fn wave_m(section: &Section, column: &[f64], before: usize, ends_j_m3: f64) -> Option<f64> {
    let (axis, material) = (&section.mesh.half_thickness, &section.material);
    let sides = [before, before + WINDOW_CELLS];
    let [from_m, to_m] = axis.span_m(sides[0] + 1..sides[1] + 1);
    let [cold, hot] = sides.map(|node| column[node].midpoint(column[node + 1]));
    let [leaving, entering] = sides.map(|node| {
        let rise = material.potential_w_m(column[node + 1]) - material.potential_w_m(column[node]);
        rise.max(0.0) / (axis.depth_m[node + 1] - axis.depth_m[node])
    });
    if !(cold < ends_j_m3 && ends_j_m3 < hot && leaving > 0.0) {
        return None;
    }
    let excess = |node: usize| {
        let [outer_m, inner_m] = axis.span_m(node..node + 1);
        (column[node] - cold) * (inner_m - outer_m)
    };
    let mean_m = to_m - (sides[0] + 1..=sides[1]).map(excess).sum::<f64>() / (hot - cold);

    let levels: [f64; 2 * STEPS + 1] = std::array::from_fn(|step| {
        let share = step as f64 / STEPS as f64 - 1.0;
        ends_j_m3
            + share
                * if share < 0.0 {
                    ends_j_m3 - cold
                } else {
                    hot - ends_j_m3
                }
    });
    let potentials = levels.map(|level| material.potential_w_m(level));
    // The flux falls by the heat that each level gives up, times that level's speed. In a growing
    // shell the speed is in proportion to the depth, which a first pass finds.
    let mut depths_m = [mean_m; 2 * STEPS + 1];
    for _ in 0..2 {
        let releases: [f64; 2 * STEPS] = std::array::from_fn(|step| {
            (levels[step + 1] - levels[step])
                * depths_m[step]
                    .midpoint(depths_m[step + 1])
                    .clamp(from_m, to_m)
        });
        let (all, mut released, mut moment) = (releases.iter().sum::<f64>(), 0.0, 0.0);
        for (step, release) in releases.into_iter().enumerate() {
            let flux = leaving + (entering - leaving) * (released + 0.5 * release) / all;
            depths_m[step + 1] = depths_m[step] + (potentials[step + 1] - potentials[step]) / flux;
            released += release;
            moment +=
                (levels[step + 1] - levels[step]) * depths_m[step].midpoint(depths_m[step + 1]);
        }
        depths_m = depths_m.map(|depth_m| depth_m + mean_m - moment / (hot - cold));
    }
    Some(depths_m[STEPS]).filter(|depth_m| depth_m.is_finite())
}

/// The solid in a column, the mushy zone's share included, with its slope by each node's enthalpy.
/// Superheat that a node has lost counts too. Otherwise nothing would change between one node's
/// freezing and the next one's cooling to the liquidus, and a search there would have no slope to follow.
pub(super) fn solid_mm(
    section: &Section,
    column: &[f64],
    mut slope: impl FnMut(usize, f64),
) -> f64 {
    let (axis, liquidus) = (&section.mesh.half_thickness, section.material.liquidus_j_m3);
    let centre = axis.len() - 1;
    let (liquid, is_superheated) = (column[centre].max(liquidus), column[centre] > liquidus);
    let solid = |node: usize| {
        let [outer_m, inner_m] = axis.span_m(node..node + 1);
        let (width_mm, share) = (1e3 * (inner_m - outer_m), column[node] / liquid);
        if (0.0..1.0).contains(&share) {
            slope(node, -width_mm / liquid);
            if is_superheated {
                slope(centre, width_mm * share / liquid);
            }
        }
        width_mm * (1.0 - share).clamp(0.0, 1.0)
    };
    (0..axis.len()).map(solid).sum()
}
