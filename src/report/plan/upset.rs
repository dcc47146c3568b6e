//! Readings through an upset.

use super::view::View;
use crate::Case;
use crate::case::Limit;
use crate::report::plot::{BLUE, Chart, Figure, GREY, Line, ShadedBox, Stroke};
use crate::report::windows::{EVERYWHERE, MOST_PANELS, bands_over_time};
use crate::report::words;

pub fn figure(case: &Case, view: &View) -> Option<Figure> {
    let (failure, trace) = view.failure.zip(view.upset.as_ref())?;
    let chart = |(limit, values): (&Limit, &Vec<f64>)| {
        let line = Line::new(
            "",
            BLUE,
            Stroke::Solid,
            trace.time_s.iter().map(|time_s| time_s / 60.0),
            values.clone(),
        );
        let mut chart = Chart::new(
            words::place(limit),
            "time since the failure (min)",
            words::axis(limit.quantity),
            vec![line],
        );
        chart.bands = bands_over_time(limit);
        let waiting_min = 0.0..failure.reaction_s.max(1e-9) / 60.0;
        let waiting = ShadedBox::new("before the response", GREY, 0.3, waiting_min, EVERYWHERE);
        chart.bands.extend((!view.is_unanswered).then_some(waiting));
        chart
    };
    let charts = case
        .limits()
        .iter()
        .zip(&trace.readings)
        .take(MOST_PANELS)
        .map(chart)
        .collect();
    Some(Figure::of_charts(
        format!("upset{}", view.suffix()),
        format!(
            "Readings through the upset: {}{}",
            failure.name,
            if view.is_unanswered {
                ", if nobody acts"
            } else {
                ""
            }
        ),
        charts,
        2,
        250,
    ))
}
