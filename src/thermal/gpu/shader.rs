//! Assembles the WGSL for one section from the files in `shaders/`.

use std::fmt::Write;

use super::tiling::Tiling;
use crate::thermal::Section;
use crate::thermal::face::{BOILING_SCALE_K, FLUX_CAP_W_M2K, KELVIN, STEFAN_BOLTZMANN};

const KERNELS: [&str; 4] = [
    include_str!("../../../shaders/common.wgsl"),
    include_str!("../../../shaders/face.wgsl"),
    include_str!("../../../shaders/forward.wgsl"),
    include_str!("../../../shaders/adjoint.wgsl"),
];

pub(super) fn source(section: &Section, tiling: Tiling) -> String {
    let mut source = String::new();
    for (name, count) in [
        ("TILE", tiling.tile),
        ("TILES", tiling.tiles),
        ("ROWS", tiling.rows),
        ("SIDES", tiling.sides),
        (
            "LAST_IN_TILE",
            (section.mesh.thickness.len() - 1) % tiling.tile,
        ),
        ("SEATS", tiling.seats),
        ("PIECES", section.material.pieces.len()),
    ] {
        let _ = writeln!(source, "const {name} = {count}u;");
    }
    for (name, value) in [
        ("KELVIN", KELVIN),
        ("STEFAN_BOLTZMANN", STEFAN_BOLTZMANN),
        ("FLUX_CAP", FLUX_CAP_W_M2K),
        ("BOILING_SCALE", BOILING_SCALE_K),
        ("AMBIENT_K4", (section.ambient_c + KELVIN).powi(4)),
    ] {
        let _ = writeln!(source, "const {name} = {:e}f;", value as f32);
    }
    let board = match tiling.is_spilled {
        true => include_str!("../../../shaders/board/spilled.wgsl"),
        false => include_str!("../../../shaders/board/resident.wgsl"),
    };
    for line in KERNELS.into_iter().chain([board]).flat_map(str::lines) {
        source += &unroll(line, tiling.tile).unwrap_or_else(|| line.to_owned());
        source.push('\n');
    }
    source
}

/// Writes out a one-line loop over `i` that is marked `// unroll`. Drivers give up on long loops,
/// and then keep their arrays in memory.
fn unroll(line: &str, tile: usize) -> Option<String> {
    let (header, body) = line.strip_suffix("} // unroll")?.split_once('{')?;
    let count = match header.split_once("i < ")?.1.split_once(';')?.0 {
        "TILE" => tile,
        literal => literal.strip_suffix('u')?.parse().ok()?,
    };
    Some(
        (0..count)
            .map(|index| format!("{{ const i = {index}u; {body} }}\n"))
            .collect(),
    )
}
