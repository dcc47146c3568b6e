//! The convergence of hedging.

use super::plot::{BLUE, Chart, Figure, GREY, INK, Line, ShadedBox, Stroke, VERMILION};
use super::windows::EVERYWHERE;
use crate::casting::HedgingStep;

/// Residuals below this are rounding.
const SMALLEST_RESIDUAL: f64 = 1e-9;

pub fn figure(steps: &[HedgingStep]) -> Option<Figure> {
    steps.first()?;
    let line = |label: &str, colour, value: fn(&HedgingStep) -> f64| {
        Line::new(
            label,
            colour,
            Stroke::Solid,
            (1..=steps.len()).map(|step| step as f64),
            steps.iter().map(value),
        )
    };
    let residuals = vec![
        line("disagreement between scenarios", BLUE, |step| {
            step.disagreement.max(SMALLEST_RESIDUAL).log10()
        }),
        line("movement of the consensus", VERMILION, |step| {
            step.movement.max(SMALLEST_RESIDUAL).log10()
        }),
    ];
    let mut charts = vec![
        Chart {
            powers: true,
            ..Chart::new(
                "",
                "hedging iteration",
                "share of a control's range",
                residuals,
            )
        },
        Chart::new(
            "",
            "hedging iteration",
            "plan's speed (m/min)",
            vec![line("", INK, |step| step.plan_speed_m_per_min)],
        ),
    ];
    let mut done = 0.0;
    for (index, group) in steps
        .chunk_by(|a, b| a.linearisation == b.linearisation)
        .enumerate()
    {
        let span = done + 0.5..done + group.len() as f64 + 0.5;
        done += group.len() as f64;
        for chart in charts.iter_mut().filter(|_| index % 2 == 1) {
            chart.bands.push(ShadedBox::new(
                "every other linearisation",
                GREY,
                0.15,
                span.clone(),
                EVERYWHERE,
            ));
        }
    }
    Some(Figure::of_charts(
        "hedging",
        "Convergence of progressive hedging",
        charts,
        1,
        280,
    ))
}
