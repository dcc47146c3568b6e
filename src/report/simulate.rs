//! A steady simulation in every form.

use serde_json::json;

use super::error::DrawError;
use super::output::Report;
use super::page::{Page, PageTable};
use super::run::Run;
use super::strand::{self, StrandPictures};
use super::words;
use crate::Case;
use crate::case::{Limit, Scenario};
use crate::casting::{Grid, LimitReading, Simulation};

/// Reports [`simulate`](crate::simulate), or with a `grid`,
/// [`simulate_fixed_grid`](crate::casting::simulate_fixed_grid).
/// `with_vtk` adds the temperature field for ParaView.
pub fn simulate(
    case: &Case,
    simulation: &Simulation,
    failure: Option<&Scenario>,
    grid: Option<Grid>,
    with_vtk: bool,
    run: &Run,
) -> Result<Report, DrawError> {
    let under = failure.map_or(String::new(), |failure| format!(" under {}", failure.name));
    let caption = format!("{} m/min{under}", simulation.setting.speed_m_per_min);
    let mut page = Page::new(words::title(case), lead(simulation, &caption));
    let row = |(limit, reading): (&Limit, &LimitReading)| {
        let place = reading.at_m.map_or(words::place(limit), |at_m| {
            format!("{}, worst at {at_m:.2} m", limit.name)
        });
        vec![
            place,
            words::window(limit),
            words::reading(limit.quantity, reading.value),
            words::margin(limit.quantity, reading.margin),
        ]
    };
    page.table(
        "Limits",
        PageTable::new(
            2,
            ["", "window", "reading", "margin"],
            case.limits().iter().zip(&simulation.limits).map(row),
        ),
    );
    words::targets(&mut page, case, &simulation.limits);

    let sensors = simulation
        .sensors
        .iter()
        .map(|sensor| vec![sensor.name.clone(), format!("{:.1} °C", sensor.value)]);
    page.table("Sensors", PageTable::new(1, [""; 2], sensors));
    page.say(format!("The {}", words::freezing(case, simulation)));
    simulation
        .warnings
        .iter()
        .for_each(|warning| page.say(format!("Take care: {warning}.")));
    page.say(grid.map_or(run.sentence(), |grid| {
        format!(
            "Took {:.2} s: the fixed-grid scheme on {} × {} cells, in f64 on one thread.",
            run.time_taken_s, grid.across, grid.along
        )
    }));

    let strands = [StrandPictures {
        case,
        simulation,
        suffix: String::new(),
        caption,
        failure,
    }];
    let mut files = strand::data_files(&strands, with_vtk);
    files.extend(run.draw(|| strand::figures(&strands))?);

    let mut json = json!(simulation);
    json["scenario"] = json!(failure.map(|failure| &failure.name));
    json["scheme"] = json!(if grid.is_some() {
        "fixed-grid"
    } else {
        "slices"
    });
    json["grid"] = json!(grid.map(|grid| [grid.across, grid.along]));
    Ok(Report::new(page.text(), run.record(case, json)).with_files(files))
}

fn lead(simulation: &Simulation, caption: &str) -> String {
    let field = &simulation.field;
    let centre_c = field.mid_face_c(field.position_m.len() - 1)[field.depth_m.len() - 1];
    let pool = simulation.metallurgical_length_m.map_or(
        format!("the centre is still liquid at the exit, at {centre_c:.0} °C"),
        |length_m| format!("the strand is solid after {length_m:.2} m"),
    );
    let broken = simulation
        .limits
        .iter()
        .filter(|limit| !limit.holds)
        .count();
    let verdict = if broken == 0 {
        "Every limit holds.".into()
    } else {
        format!("Limits broken: {broken} of {}.", simulation.limits.len())
    };
    format!("At {caption} {pool}. {verdict}")
}
