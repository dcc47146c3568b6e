//! What the reports of an optimum and of a checked practice share: a plan, and its responses.

mod card;
mod card_layout;
mod instruction;
mod subject;
mod tables;
mod upset;
mod view;

use serde_json::{Value, json};

use super::days;
use super::error::DrawError;
use super::output::{OutputFile, Report, csv_number, csv_text};
use super::page::Page;
use super::plot::Figure;
use super::run::Run;
use super::strand::{self, StrandPictures};
use super::{html, water, words};
use crate::casting::{Plan, Response, Verdict, cautions};
use crate::{Case, Error};
pub use subject::PlanReport;
pub use tables::SCREEN_NOTES;
use view::{View, views};

impl PlanReport<'_> {
    /// Ends the job's own `page` and `json`, and adds the files. The plan and a few responses are
    /// simulated again, on the CPU, for their pictures.
    pub fn report(
        &self,
        mut page: Page,
        mut json: Value,
        more_figures: Vec<Figure>,
        with_vtk: bool,
        run: &Run,
    ) -> Result<Report, DrawError> {
        let (case, views) = (self.case, views(self, run)?);
        let strands = Vec::from_iter(views.iter().map(|view| strand_of(self, view)));
        let pictures = run.draw(|| {
            let mut figures = strand::figures(&strands);
            figures.extend(views.iter().filter_map(|view| upset::figure(case, view)));
            figures.extend(
                self.days
                    .map(|sampled| days::figure(case, self.plan, sampled)),
            );
            figures.extend(more_figures);
            figures
        })?;

        let steady = &views[0].simulation;
        page.say(format!("The plan's {}", words::freezing(case, steady)));
        let mut warnings = steady.warnings.clone();
        if cautions::unsupported_core(case, steady.metallurgical_length_m.unwrap_or(f64::INFINITY))
            .is_none()
        {
            warnings.extend(self.unsupported_after_failure(run)?);
        }
        page.warn(&warnings);
        page.say(format!("{} {}", self.verification(), run.sentence()));
        // The job may have some of its own.
        let of_job = json["warnings"].as_array().into_iter().flatten().cloned();
        json["warnings"] = of_job
            .chain(warnings.into_iter().map(Value::from))
            .collect();
        json["plan"]["soft_reduction_segments"] = json!(steady.soft_reduction_segments);
        json["plan"]["water_l_m2s"] = water::densities_l_m2s(case, &self.plan.setting);
        for (key, length_m) in [
            ("liquid_length_m", steady.liquid_length_m),
            ("length_at_solid_0_3_m", steady.length_at_solid_0_3_m),
            ("length_at_solid_0_7_m", steady.length_at_solid_0_7_m),
            ("metallurgical_length_m", steady.metallurgical_length_m),
        ] {
            json["plan"][key] = json!(length_m);
        }
        let mut files = vec![html::file(&page, &pictures, case), responses_csv(self)];
        files.extend(card::file(self));
        files.extend(strand::data_files(&strands, with_vtk));
        files.extend(views.iter().filter_map(|view| upset_csv(case, view)));
        files.extend(pictures);
        Ok(Report::new(page.text(), run.record(case, json))
            .with_files(files)
            .with_page(page))
    }

    /// Names the first failure whose response leaves the core without support.
    fn unsupported_after_failure(&self, run: &Run) -> Result<Option<String>, Error> {
        let responses = self.responses.iter().zip(self.case.scenarios());
        let responses = responses.filter(|(response, _)| response.verdict != Verdict::Stop);
        let settled = Vec::from_iter(
            responses
                .clone()
                .map(|(response, failure)| (&response.plan.setting, Some(failure))),
        );
        let warnings = cautions::unsupported_cores(self.case, &settled, &run.on_cpu()?)?;
        let named = |(warning, (response, _)): (Option<String>, (&Response, _))| {
            Some(format!("after {}, {}", response.scenario, warning?))
        };
        Ok(warnings.into_iter().zip(responses).find_map(named))
    }
}

fn strand_of<'a>(planned: &PlanReport<'a>, view: &'a View) -> StrandPictures<'a> {
    let speed = view.simulation.setting.speed_m_per_min;
    let what = match view.failure {
        Some(failure) if view.is_unanswered => format!("{}, if nobody acts", failure.name),
        Some(failure) => format!("settled after {}", failure.name),
        None => "the plan".into(),
    };
    StrandPictures {
        case: planned.case,
        simulation: &view.simulation,
        suffix: view.suffix(),
        caption: format!(
            "{what}, {speed:.3} m/min{}",
            if planned.is_safe && !view.is_unanswered {
                ""
            } else {
                " (limits not kept)"
            }
        ),
        failure: view.failure,
    }
}

/// It has a last column only if some row needs a warning.
fn responses_csv(planned: &PlanReport) -> OutputFile {
    let case = planned.case;
    let warning = |verdict: Verdict| match verdict {
        Verdict::Stop => "stop casting",
        _ if !planned.is_safe => "not to be cast",
        Verdict::Downgrade => "downgrade",
        _ => "",
    };
    let mut verdicts = planned.responses.iter().map(|response| response.verdict);
    let warns = !planned.is_safe || verdicts.any(|verdict| !warning(verdict).is_empty());
    let header = ["scenario", "probability", "speed_m_per_min"]
        .map(String::from)
        .into_iter()
        .chain(
            case.loops()
                .iter()
                .map(|spray_loop| csv_text(&spray_loop.name)),
        )
        .chain(warns.then(|| "warning".into()));
    let row = |name: &str, probability: f64, plan: &Plan, verdict: Verdict| {
        let cooling = plan
            .setting
            .cooling
            .iter()
            .map(|&setting| setting.to_string());
        [
            csv_text(name),
            probability.to_string(),
            words::exact(plan.setting.speed_m_per_min, 3),
        ]
        .into_iter()
        .chain(cooling)
        .chain(warns.then(|| warning(verdict).into()))
        .collect::<Vec<_>>()
    };
    let plan = row(
        "plan",
        case.normal_probability(),
        planned.plan,
        Verdict::NoAction,
    );
    let responses = planned.responses.iter().map(|response| {
        row(
            &response.scenario,
            response.probability,
            &response.plan,
            response.verdict,
        )
    });
    OutputFile::csv("responses.csv", header, [plan].into_iter().chain(responses))
}

fn upset_csv(case: &Case, view: &View) -> Option<OutputFile> {
    let trace = view.upset.as_ref()?;
    let header = ["time_s".to_owned()]
        .into_iter()
        .chain(case.channel_names().map(csv_text));
    let row = |row: usize| {
        [csv_number(trace.time_s[row], 3)]
            .into_iter()
            .chain((0..).zip(&trace.readings).map(move |(channel, values)| {
                csv_number(values[row], words::file_decimals(case, channel))
            }))
    };
    Some(OutputFile::csv(
        format!("upset{}.csv", view.suffix()),
        header,
        (0..trace.time_s.len()).map(row),
    ))
}
