//! A steady simulation in every form.

use serde_json::json;

use super::error::DrawError;
use super::output::Report;
use super::page::{Page, PageTable};
use super::run::Run;
use super::strand::rolls::RollPictures;
use super::strand::{self, StrandPictures};
use super::{water, words};
use crate::Case;
use crate::case::{Limit, Place, Scenario};
use crate::casting::{Grid, LimitReading, RollProfile, Simulation};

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
    SimulationReport {
        case,
        simulation,
        failure,
        grid,
        rolls: None,
    }
    .report(with_vtk, run)
}

/// What the report of a simulation is about.
pub(crate) struct SimulationReport<'a> {
    pub case: &'a Case,
    pub simulation: &'a Simulation,
    pub failure: Option<&'a Scenario>,
    pub grid: Option<Grid>,
    /// The same casting roll by roll, if that was asked for.
    pub rolls: Option<&'a RollProfile>,
}

impl SimulationReport<'_> {
    pub fn report(&self, with_vtk: bool, run: &Run) -> Result<Report, DrawError> {
        let Self {
            case,
            simulation,
            failure,
            grid,
            ..
        } = *self;
        let under = failure.map_or(String::new(), |failure| format!(" under {}", failure.name));
        let caption = format!("{} m/min{under}", simulation.setting.speed_m_per_min);
        let mut page = self.page(&caption);
        let strands = [StrandPictures {
            case,
            simulation,
            suffix: String::new(),
            caption,
            failure,
        }];
        let rolls = self.rolls.map(|profile| RollPictures {
            mean: &strands[0],
            profile,
        });
        rolls.iter().for_each(|rolls| rolls.add_to(&mut page));
        page.say(grid.map_or(run.sentence(), |grid| {
            format!(
                "Took {:.2} s: the fixed-grid scheme on {} × {} cells, in f64 on one thread.",
                run.time_taken_s, grid.across, grid.along
            )
        }));

        let mut files = strand::data_files(&strands, with_vtk);
        files.extend(rolls.as_ref().map(RollPictures::csv));
        files.extend(run.draw(|| {
            let mut figures = strand::figures(&strands);
            figures.extend(rolls.as_ref().map(RollPictures::figure));
            figures
        })?);

        let mut json = json!(simulation);
        json["water_l_m2s"] = water::densities_l_m2s(case, &simulation.setting);
        json["scenario"] = json!(failure.map(|failure| &failure.name));
        json["scheme"] = json!(if grid.is_some() {
            "fixed-grid"
        } else {
            "slices"
        });
        json["grid"] = json!(grid.map(|grid| [grid.across, grid.along]));
        if let Some(rolls) = rolls {
            json["rolls"] = rolls.json();
        }
        Ok(Report::new(page.text(), run.record(case, json)).with_files(files))
    }

    fn page(&self, caption: &str) -> Page {
        let (case, simulation) = (self.case, self.simulation);
        let mut page = Page::new(words::title(case), lead(simulation, caption));
        page.warn(&simulation.warnings);
        let row = |(limit, reading): (&Limit, &LimitReading)| {
            let name = words::on_side(&limit.name, reading.bow_side);
            let place = match (reading.at_m, limit.place) {
                (Some(at_m), _) => format!("{name}, worst at {at_m:.2} m"),
                (None, Place::Point { at_m }) => format!("{name} at {at_m} m"),
                (None, _) => name,
            };
            let mut row = words::limit_cells(limit, place);
            row.extend([
                words::reading(limit.quantity, reading.value),
                words::margin(limit.quantity, reading.margin),
            ]);
            row
        };
        let rows = case.limits().iter().zip(&simulation.limits).map(row);
        page.table("Limits", words::limits_table(["reading", "margin"], rows));
        words::empirical(&mut page, case);
        words::targets(&mut page, case, &simulation.limits);

        let sensors = simulation
            .sensors
            .iter()
            .map(|sensor| vec![sensor.name.clone(), format!("{:.1} °C", sensor.value)]);
        page.table("Sensors", PageTable::new(1, [""; 2], sensors));
        water::add_table(&mut page, case, &simulation.setting);
        page.say(format!("The {}", words::freezing(case, simulation)));
        page
    }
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
