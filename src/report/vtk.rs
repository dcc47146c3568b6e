//! A temperature field in VTK's legacy binary format, mirrored to the whole section.

use std::f64::consts::TAU;

use super::output::OutputFile;
use crate::Case;
use crate::case::Shape;
use crate::casting::Field;

const ROUND_SECTORS: usize = 24;

/// A node's distance from the centre plane, and its index in the quarter section.
pub(super) struct Mirrored {
    pub offset_m: f64,
    pub index: usize,
}

/// x runs through the thickness from the inner side, y across the width and z along the strand, all in metres.
pub fn file(name: &str, case: &Case, field: &Field) -> OutputFile {
    let mut bytes = b"# vtk DataFile Version 3.0\ncaster-opt temperature field\nBINARY\n".to_vec();
    let temperatures = match case.strand().shape {
        Shape::Round { .. } => round(field, &mut bytes),
        Shape::Slab {
            thickness_m,
            width_m,
        } => {
            let half_m = 0.5 * width_m.unwrap_or(thickness_m);
            flat(
                field,
                &[-half_m, half_m].map(|offset_m| Mirrored { offset_m, index: 0 }),
                &mut bytes,
            )
        }
        _ => flat(field, &mirrored(&field.inset_m), &mut bytes),
    };
    let header = format!(
        "POINT_DATA {}\nSCALARS temperature_c float 1\nLOOKUP_TABLE default",
        temperatures.len()
    );
    section(&mut bytes, &header, temperatures);
    OutputFile::new(format!("{name}.vtk"), bytes)
}

fn flat(field: &Field, across: &[Mirrored], bytes: &mut Vec<u8>) -> Vec<f64> {
    let (through, along) = (mirrored(&field.depth_m), field.position_m.len());
    bytes.extend(
        format!(
            "DATASET RECTILINEAR_GRID\nDIMENSIONS {} {} {along}\n",
            through.len(),
            across.len()
        )
        .bytes(),
    );
    for (axis, nodes) in [('X', &through[..]), ('Y', across)] {
        section(
            bytes,
            &format!("{axis}_COORDINATES {} float", nodes.len()),
            nodes.iter().map(|node| node.offset_m),
        );
    }
    section(
        bytes,
        &format!("Z_COORDINATES {along} float"),
        field.position_m.iter().copied(),
    );
    let columns = (0..along).flat_map(|station| {
        across
            .iter()
            .map(move |row| field.through_c(station, row.index))
    });
    columns.flatten().collect()
}

fn round(field: &Field, bytes: &mut Vec<u8>) -> Vec<f64> {
    let (rings, along) = (field.depth_m.len(), field.position_m.len());
    let radius_m = field.depth_m[rings - 1];
    let (mut points, mut temperatures) = (Vec::new(), Vec::new());
    for (station, &position_m) in field.position_m.iter().enumerate() {
        for sector in 0..=ROUND_SECTORS {
            let (sine, cosine) = (TAU * sector as f64 / ROUND_SECTORS as f64).sin_cos();
            points.extend(field.depth_m.iter().rev().flat_map(|depth_m| {
                [
                    (radius_m - depth_m) * cosine,
                    (radius_m - depth_m) * sine,
                    position_m,
                ]
            }));
            temperatures.extend(field.mid_face_c(station).iter().rev());
        }
    }
    let header = format!(
        "DATASET STRUCTURED_GRID\nDIMENSIONS {rings} {} {along}\nPOINTS {} float",
        ROUND_SECTORS + 1,
        temperatures.len()
    );
    section(bytes, &header, points);
    temperatures
}

pub(super) fn mirrored(depth_m: &[f64]) -> Vec<Mirrored> {
    let centre = depth_m.len() - 1;
    let node = |index: usize, sign: f64| Mirrored {
        offset_m: sign * (depth_m[centre] - depth_m[index]),
        index,
    };
    (0..centre)
        .map(|index| node(index, -1.0))
        .chain((0..=centre).rev().map(|index| node(index, 1.0)))
        .collect()
}

fn section(bytes: &mut Vec<u8>, header: &str, values: impl IntoIterator<Item = f64>) {
    bytes.extend(header.bytes().chain([b'\n']));
    bytes.extend(
        values
            .into_iter()
            .flat_map(|value| (value as f32).to_be_bytes())
            .chain([b'\n']),
    );
}
