//! A steel's properties, and the list of built-in grades.

use std::fmt::Write;

use serde_json::{Value, json};

use super::error::DrawError;
use super::output::{OutputFile, Report};
use super::page::wrapped;
use super::plot::{self, BLUE, Chart, Figure, Line, ORANGE, ShadedBox, Stroke};
use super::windows::EVERYWHERE;
use crate::steel::{Steel, SteelPoint};

/// Reports a steel's properties, with a picture of them and the steel as TOML and CSV.
pub fn steel(steel: &Steel) -> Result<Report, DrawError> {
    let mut files = vec![
        OutputFile::new("steel.toml", steel.to_toml()),
        OutputFile::new("steel.csv", steel.to_csv()),
    ];
    files.extend(plot::render(vec![figure(steel)])?);
    Ok(Report::new(text(steel), json(steel)).with_files(files))
}

fn text(steel: &Steel) -> String {
    let mut text = format!("Steel {}\n", steel.name());
    if !steel.source().is_empty() {
        text += &wrapped(steel.source());
    }
    let _ = write!(
        text,
        "\n  Liquidus            {:8.1} °C\n  Solidus             {:8.1} °C\n  Heat between them   {:8.3} GJ/m³\n  \
         Stirring factor     {:8.1}\n",
        steel.liquidus_c(),
        steel.solidus_c(),
        steel.freezing_enthalpy_j_m3() / 1e9,
        steel.liquid_conductivity_factor(),
    );
    if let Some(ae3_c) = steel.ae3_c() {
        let _ = writeln!(text, "  Ae3                 {ae3_c:8.0} °C");
    }
    if let Some(potential) = steel.ferrite_potential() {
        let kind = if steel.is_peritectic() {
            "   peritectic"
        } else {
            ""
        };
        let _ = writeln!(text, "  Ferrite potential   {potential:8.2}{kind}");
    }
    text += "\n  Temperature   Enthalpy   Conductivity      Solid\n           °C      GJ/m³        W/(m K)   fraction\n";
    for (point, solid) in steel.points().iter().zip(steel.solid_fraction()) {
        let mark = match point.temperature_c {
            at if at == steel.solidus_c() => "   solidus",
            at if at == steel.liquidus_c() => "   liquidus",
            _ => "",
        };
        let _ = writeln!(
            text,
            "{:13.1}{:11.3}{:15.1}{solid:11.3}{mark}",
            point.temperature_c,
            point.enthalpy_j_m3 / 1e9,
            point.conductivity_w_mk
        );
    }
    text
}

fn json(steel: &Steel) -> Value {
    let mut object = json!(steel);
    object["freezing_enthalpy_j_m3"] = json!(steel.freezing_enthalpy_j_m3());
    object["ae3_c"] = json!(steel.ae3_c());
    object["ferrite_potential"] = json!(steel.ferrite_potential());
    object["peritectic"] = json!(steel.is_peritectic());
    object["warnings"] = json!(steel.warnings());
    object
}

fn figure(steel: &Steel) -> Figure {
    let chart = |axis: &str, value: fn(&SteelPoint) -> f64| {
        let line = Line::new(
            "",
            BLUE,
            Stroke::Solid,
            steel.points().iter().map(|point| point.temperature_c),
            steel.points().iter().map(value),
        );
        Chart {
            bands: vec![ShadedBox::new(
                "solidus to liquidus",
                ORANGE,
                0.3,
                steel.solidus_c()..steel.liquidus_c(),
                EVERYWHERE,
            )],
            ..Chart::new("", "temperature (°C)", axis, vec![line])
        }
    };
    let mushy = steel
        .points()
        .iter()
        .zip(steel.solid_fraction())
        .filter(|(point, _)| {
            (steel.solidus_c()..=steel.liquidus_c()).contains(&point.temperature_c)
        });
    let (at_c, solid): (Vec<f64>, Vec<f64>) = mushy
        .map(|(point, solid)| (point.temperature_c, *solid))
        .unzip();
    let freezing = Line::new("", BLUE, Stroke::Solid, at_c, solid);
    let charts = vec![
        chart("enthalpy (GJ/m³)", |point| point.enthalpy_j_m3 / 1e9),
        chart("conductivity (W/(m K))", |point| point.conductivity_w_mk),
        Chart::new("", "temperature (°C)", "solid fraction", vec![freezing]),
    ];
    Figure::of_charts("steel", format!("Steel {}", steel.name()), charts, 3, 400)
}

/// Lists steels, each with its freezing range.
pub fn grades(grades: &[Steel]) -> Report {
    let mut text = "Grade      Liquidus °C   Solidus °C\n".to_owned();
    for steel in grades {
        let _ = writeln!(
            text,
            "{:<10}{:12.1}{:13.1}",
            steel.name(),
            steel.liquidus_c(),
            steel.solidus_c()
        );
    }
    text += "\n`caster-opt steel GRADE` shows a grade's table and where its numbers come from.\n";
    let grades: Vec<Value> = grades.iter().map(json).collect();
    Report::new(text, json!({ "grades": grades }))
}
