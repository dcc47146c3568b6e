//! A calibration in every form.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::error::DrawError;
use super::output::Report;
use super::page::{Page, PageTable};
use super::plot::{BLUE, Chart, GREY, ORANGE, Stroke};
use super::replay::{TimeAxis, figures};
use super::run::Run;
use super::{html, vtk, words};
use crate::Case;
use crate::casting::{Calibration, Field, PlantLog, SensorFit, ZoneFit};

/// Reports [`calibrate`](crate::casting::calibrate). `copy` is where the caller saves the fitted case.
/// A `field`, from [`final_field`](crate::casting::final_field), is exported for ParaView.
pub fn calibrate(
    case: &Case,
    log: &PlantLog,
    calibration: &Calibration,
    copy: &Path,
    field: Option<&Field>,
    run: &Run,
) -> Result<Report, DrawError> {
    let time_axis = TimeAxis::new(log.time_s());
    let chart = |sensor: &SensorFit| {
        let lines = vec![
            time_axis.line(
                "measured",
                GREY,
                Stroke::Dots,
                log.measured(sensor.channel).unwrap_or_default(),
            ),
            time_axis.line("model before", ORANGE, Stroke::Solid, &sensor.before_c),
            time_axis.line("model after", BLUE, Stroke::Solid, &sensor.after_c),
        ];
        Chart::new(&sensor.name, time_axis.label, "temperature (°C)", lines)
    };
    let pictures = run.draw(|| {
        figures(
            "calibration",
            "Measured and modelled temperatures",
            calibration.sensors.iter().map(chart).collect(),
        )
    })?;

    let undetermined: Vec<&str> = calibration
        .zones
        .iter()
        .zip(case.loops())
        .filter(|(zone, spray_loop)| !zone.determined && !spray_loop.is_dry())
        .map(|(zone, _)| zone.name.as_str())
        .collect();
    let page = page(case, calibration, &undetermined, copy, run);
    let mut files = vec![html::file(&page, &pictures, case)];
    files.extend(field.map(|field| vtk::file("field", case, field)));
    files.extend(pictures);

    let by_zone = |value: fn(&ZoneFit) -> f64| {
        calibration
            .zones
            .iter()
            .map(|zone| (zone.name.clone(), value(zone).into()))
            .collect::<Map<String, Value>>()
    };
    let json = json!({
        "converged": calibration.converged,
        "efficiency": by_zone(|zone| zone.efficiency),
        "uncertainty": by_zone(|zone| zone.uncertainty),
        "undetermined": undetermined,
        "mould_heat_factor": calibration.mould.as_ref().map(|mould| mould.efficiency),
        "mould_heat_uncertainty": calibration.mould.as_ref().map(|mould| mould.uncertainty),
        "rms_before_k": calibration.rms_before_k,
        "rms_k": calibration.rms_k,
        "sensors": calibration.sensors,
        "warnings": calibration.warnings,
        "calibrated_case": copy.display().to_string(),
    });
    Ok(Report::new(page.text(), run.record(case, json))
        .with_files(files)
        .with_page(page))
}

fn page(
    case: &Case,
    calibration: &Calibration,
    undetermined: &[&str],
    copy: &Path,
    run: &Run,
) -> Page {
    let outcome = if calibration.converged {
        "Calibrated"
    } else {
        "Not converged"
    };
    let doubt = match undetermined {
        [] => "The data determine every zone.".into(),
        names => format!(
            "The data cannot determine these zones: {}. Each needs a sensor in it or just after it, with an offset that is small beside what its spray does.",
            names.join(", ")
        ),
    };
    let lead = format!(
        "{outcome}: the residual went from {:.1} K to {:.1} K (root mean square, without outliers). {doubt}",
        calibration.rms_before_k, calibration.rms_k
    );
    let mut page = Page::new(words::title(case), lead);
    calibration
        .warnings
        .iter()
        .for_each(|warning| page.say(format!("Take care: {warning}.")));

    let wet = calibration
        .zones
        .iter()
        .zip(case.loops())
        .filter(|(_, spray_loop)| !spray_loop.is_dry());
    let row = |zone: &ZoneFit| {
        let numbers = [
            format!("{:.3}", zone.before),
            format!("{:.3}", zone.efficiency),
            format!("± {:.3}", zone.uncertainty),
        ];
        [words::zone(&zone.name)]
            .into_iter()
            .chain(numbers)
            .chain([if zone.determined { "yes" } else { "no" }.into()])
            .collect()
    };
    page.table(
        "Efficiencies",
        PageTable::new(
            1,
            ["", "before", "fitted", "uncertainty", "determined"],
            calibration
                .mould
                .iter()
                .chain(wet.map(|(zone, _)| zone))
                .map(row),
        ),
    );
    if calibration.mould.is_none() {
        page.say(
            "No sensor sees enough of the mould to fit its heat, so that stays as the case has it.",
        );
    }
    let row = |sensor: &SensorFit| {
        vec![
            sensor.name.clone(),
            sensor.measurements.to_string(),
            sensor.outliers.to_string(),
            format!("{:.1}", sensor.rms_before_k),
            format!("{:.1}", sensor.rms_k),
            format!("{:+.1}", sensor.offset_k),
        ]
    };
    page.table(
        "Residuals",
        PageTable::new(
            1,
            [
                "",
                "readings",
                "outliers",
                "before, K",
                "after, K",
                "offset, K",
            ],
            calibration.sensors.iter().map(row),
        ),
    );
    page.say(format!("The calibrated case is {}", copy.display()));
    page.say(run.sentence());
    page
}
