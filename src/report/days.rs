//! Ordinary days in words, tables and pictures.

use super::page::{GLUE, Page, PageTable};
use super::plot::{BLUE, Chart, Figure, GREY, Line, Stroke};
use super::windows::{MOST_PANELS, band_over_readings};
use super::words;
use crate::Case;
use crate::case::Limit;
use crate::casting::{
    Cause, Confidence, Holding, LimitReading, OrdinaryDays, Plan, Response, Varying,
};

const BINS: usize = 40;
const CAUSES_NAMED: usize = 3;
const SCREEN_RESPONSES: usize = 5;

/// To a tenth of a point, but never none or all when it is not.
pub fn points(share: f64) -> String {
    let is_nearly = |end: f64| share != end && (share - end).abs() < 5e-4;
    format!(
        "{:.*}",
        if is_nearly(0.0) || is_nearly(1.0) {
            3
        } else {
            1
        },
        100.0 * share
    )
}

/// With every digit of a confidence.
pub fn asked(share: f64) -> String {
    format!("{} %", (1e6 * share).round() / 1e4)
}

pub fn share(holding: Holding) -> String {
    let [from, to] = holding.interval.map(points);
    let basis = if holding.is_relative {
        ", relative to the practice on the same day"
    } else {
        ""
    };
    format!(
        "{} % of ordinary days ({from} to {to}){basis}",
        points(holding.share)
    )
}

pub fn add_tables(
    page: &mut Page,
    case: &Case,
    plan: &Plan,
    responses: &[Response],
    days: &OrdinaryDays,
) {
    let row = |reading: &LimitReading| {
        let share = reading.breach_share.filter(|&share| share > 0.0)?;
        let causes = days
            .causes
            .iter()
            .filter(|cause| cause.limit == reading.name);
        Some(vec![
            words::with_kind(&reading.name, reading.kind),
            format!("{} %", points(share)),
            Vec::from_iter(causes.take(CAUSES_NAMED).map(cause)).join(", "),
        ])
    };
    page.table(
        format!(
            "What breaks on {} ordinary days (seed {})",
            days.count, days.seed
        ),
        PageTable::new(
            3,
            ["", "of days", "what its spread comes from"],
            plan.limits.iter().filter_map(row),
        ),
    );
    page.table(
        "Limits that are relative to the practice on the same day",
        relative(case, plan),
    );
    let mut rated = Vec::from_iter(
        responses
            .iter()
            .filter_map(|response| Some((&response.scenario, response.plan.holding?.share))),
    );
    rated.sort_by(|a, b| a.1.total_cmp(&b.1));
    let rows = rated
        .into_iter()
        .map(|(name, share)| vec![name.clone(), format!("{} %", points(share))]);
    page.table(
        "The days on which each settled response holds",
        PageTable {
            screen_rows: SCREEN_RESPONSES,
            ..PageTable::new(1, [""; 2], rows)
        },
    );
    if days.clipped > 0 {
        page.say(format!(
            "{} of {} days were impossible as drawn, such as a pour below the liquidus or an efficiency below 0, and were clipped.",
            days.clipped, days.count
        ));
    }
}

fn relative(case: &Case, plan: &Plan) -> PageTable {
    let row = |(limit, reading): (&Limit, &LimitReading)| {
        let absolute = reading.absolute?;
        Some(vec![
            words::with_kind(&limit.name, limit.kind),
            format!("{} %", points(reading.breach_share?)),
            format!(
                "± {} {}",
                words::reading(limit.quantity, absolute.sd),
                limit.quantity.difference_unit()
            ),
            format!("{} %", points(absolute.breach_share)),
        ])
    };
    let header = [
        "",
        "breaks,\nrelative",
        "absolute spread,\none standard deviation",
        "would break\na fixed bound",
    ];
    PageTable::new(
        1,
        header,
        case.limits().iter().zip(&plan.limits).filter_map(row),
    )
}

fn cause(cause: &Cause) -> String {
    let name = match &cause.varying {
        Varying::PourTemperature => "pour temperature".into(),
        Varying::MouldHeat => "mould heat".into(),
        Varying::Efficiency { of_loop } => format!("{} sprays", words::zone(of_loop)),
    };
    format!("{name} {:.0} %", 100.0 * cause.share).replace(' ', GLUE)
}

pub fn figure(case: &Case, plan: &Plan, days: &OrdinaryDays) -> Figure {
    let chart = |((limit, reading), values): ((&Limit, &LimitReading), &Vec<f64>)| {
        let title = format!(
            "{}{}: breaks on {} %",
            limit.name,
            if limit.is_relative() {
                ", relative"
            } else {
                ""
            },
            points(reading.breach_share.unwrap_or(0.0))
        );
        // The length of a pool that outlasts the strand is not known.
        let most = if limit.quantity.is_pool() {
            case.strand().length_m.max(limit.max.unwrap_or(0.0) * 1.02)
        } else {
            f64::INFINITY
        };
        let values = Vec::from_iter(values.iter().map(|value| value.min(most)));
        let mut chart = Chart::new(
            title,
            words::axis(limit.quantity),
            "days (%)",
            vec![histogram(limit, &values)],
        );
        chart.bands.extend(band_over_readings(limit));
        chart
    };
    let limits = case.limits().iter().zip(&plan.limits).zip(&days.readings);
    let title = format!(
        "Each limit's reading with the least margin, on {} ordinary days",
        days.count
    );
    Figure::of_charts(
        "days",
        title,
        limits.take(MOST_PANELS).map(chart).collect(),
        2,
        250,
    )
}

/// An outline that runs on past the bounds, so that they show.
fn histogram(limit: &Limit, values: &[f64]) -> Line {
    let span = |values: &mut dyn Iterator<Item = f64>| {
        values.fold([f64::MAX, f64::MIN], |[low, high], value| {
            [low.min(value), high.max(value)]
        })
    };
    let [low, high] = span(&mut values.iter().copied());
    let [from, to] = span(&mut [low, high].into_iter().chain(limit.min).chain(limit.max));
    let width = (high - low).max(0.1 * (to - from)).max(1e-3) / BINS as f64;
    let mut shares = [0.0; BINS];
    for value in values {
        shares[(((value - low) / width) as usize).min(BINS - 1)] += 100.0 / values.len() as f64;
    }
    let (margin, end) = (0.05 * (to - from) + width, low + BINS as f64 * width);
    let tops = (0..BINS)
        .flat_map(|bin| [bin, bin + 1].map(|edge| (low + edge as f64 * width, shares[bin])));
    let outline = [(from - margin, 0.0), (low, 0.0)]
        .into_iter()
        .chain(tops)
        .chain([(end, 0.0), (to.max(end) + margin, 0.0)]);
    let (x, y): (Vec<f64>, Vec<f64>) = outline.unzip();
    Line::new("sampled days", BLUE, Stroke::Solid, x, y)
}

pub fn add_prices(page: &mut Page, confidence: &Confidence) {
    let prices = &confidence.price_of_safety;
    let header = ["holds on".into()]
        .into_iter()
        .chain(prices.iter().map(|price| asked(price.confidence)));
    let speeds = ["speed, m/min".into()].into_iter().chain(
        prices
            .iter()
            .map(|price| words::exact(price.speed_m_per_min, 3)),
    );
    page.table(
        "The price of safety",
        PageTable::new(
            1,
            header.collect::<Vec<String>>(),
            prices.first().map(|_| speeds.collect()),
        ),
    );
}

pub fn prices_figure(confidence: &Confidence) -> Option<Figure> {
    let prices = &confidence.price_of_safety;
    let ends = [
        prices.first()?.confidence.min(0.5),
        prices.last()?.confidence.max(0.99),
    ]
    .map(|share| 100.0 * share);
    let lines = vec![
        Line::new(
            "the fastest plan",
            BLUE,
            Stroke::Marked,
            prices.iter().map(|price| 100.0 * price.confidence),
            prices.iter().map(|price| price.speed_m_per_min),
        ),
        Line::new(
            "the plan that sits on its limits",
            GREY,
            Stroke::Dashed,
            ends,
            [confidence.speed_on_limits_m_per_min; 2],
        ),
    ];
    let chart = Chart::new(
        "",
        "days on which every limit holds (%)",
        "speed (m/min)",
        lines,
    );
    Some(Figure::of_charts(
        "price-of-safety",
        "The price of safety",
        vec![chart],
        1,
        420,
    ))
}
