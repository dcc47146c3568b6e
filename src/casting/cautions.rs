//! Warnings that a result is less safe than its limits make it look.

use super::field::Field;
use crate::case::{BowSide, Case, Limit, Place, Quantity, Scenario};
use crate::input::quoted;
use crate::options::{Error, Options};
use crate::strand::{
    Detail, Discretization, Episode, Evaluator, MaterialCoordinate, Request, Setting, Timeline,
};
use crate::thermal::FLUX_CAP_W_M2K;

/// Where the strand must be solid. Only a plate needs rolls around its liquid core.
fn support_end_m(case: &Case) -> f64 {
    let last_roll_m = case
        .rolls()
        .last_m()
        .filter(|_| case.strand().shape.is_plate());
    last_roll_m.unwrap_or(case.strand().length_m)
}

/// Says so if a pool of this length passes the exit or the last roll.
pub(crate) fn unsupported_core(case: &Case, pool_m: f64) -> Option<String> {
    if pool_m > case.strand().length_m {
        return Some("the strand leaves the machine with a liquid core".into());
    }
    let end_m = support_end_m(case);
    (pool_m > end_m).then(|| format!("the core is still liquid past the last roll, at {end_m} m"))
}

/// Per steady state, what [`unsupported_core`] says of it. They are simulated only if no limit
/// sees to it already.
pub(crate) fn unsupported_cores(
    case: &Case,
    states: &[(&Setting, Option<&Scenario>)],
    options: &Options,
) -> Result<Vec<Option<String>>, Error> {
    let sees_to_it = |limit: &Limit| {
        limit.quantity.is_pool()
            && limit.solid_fraction == 1.0
            && limit.max.is_some_and(|max_m| max_m <= support_end_m(case))
    };
    if states.is_empty() || case.limits().iter().any(sees_to_it) {
        return Ok(vec![None; states.len()]);
    }
    let pool_alone = case.with_only_pool();
    let discretization = Discretization::with_stations(
        &pool_alone,
        Detail::Report,
        options.refinement,
        Detail::Search,
    );
    let evaluator = Evaluator::new(discretization, &options.engine);
    let episodes = Vec::from_iter(
        states
            .iter()
            .map(|&(setting, failure)| Episode::steady(case, setting, failure)),
    );
    let requests = episodes
        .iter()
        .map(|episode| Request::new(&episode.timeline, MaterialCoordinate::default()));
    let slices = evaluator.read(&Vec::from_iter(requests))?;
    let longest_m = slices
        .iter()
        .map(|slice| slice.readings.iter().copied().fold(0.0, f64::max));
    Ok(longest_m
        .map(|pool_m| unsupported_core(case, pool_m))
        .collect())
}

/// Says so if a minimum keeps a rectangle's face above Ae3, where steel is ductile, while the corner
/// beside it is below and has no limit. It names the last such limit, which is as a rule the straightener's.
pub(super) fn cold_corner(case: &Case, field: &Field) -> Option<String> {
    let ae3_c = case
        .steel()
        .ae3_c()
        .filter(|_| case.strand().shape.has_corners())?;
    let reads = |quantity: Quantity| {
        case.limits()
            .iter()
            .filter(move |limit| limit.quantity == quantity)
    };
    if reads(Quantity::CornerTemperature).any(|limit| limit.min.is_some()) {
        return None;
    }
    let coldest = |limit: &'_ Limit| {
        let [from_m, to_m] = match limit.place {
            Place::Point { at_m } => [at_m; 2],
            Place::Stretch { from_m, to_m } => [from_m, to_m],
            Place::Pool => return None,
        };
        let sides = BowSide::BOTH
            .into_iter()
            .filter(|&side| limit.side.is_none_or(|held| held == side));
        let stations = field.station_at(from_m)..=field.station_at(to_m);
        let corners_c = sides.flat_map(|side| {
            stations
                .clone()
                .map(move |station| field.on_side(side).column_c(station, 0)[0])
        });
        let corner_c = corners_c.fold(f64::INFINITY, f64::min);
        (limit.min? >= ae3_c && corner_c < ae3_c && to_m > case.mould_end_m()).then_some((
            to_m,
            corner_c,
            quoted(&limit.name),
        ))
    };
    let cold = reads(Quantity::SurfaceTemperature).filter_map(coldest);
    let (_, corner_c, name) = cold.max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(format!(
        "at limit {name} the corner is {corner_c:.0} °C, below the Ae3 of {ae3_c:.0} °C, where it may crack; no limit reads the corners"
    ))
}

/// Says so if the cap on the mould's flux holds back more than a sliver of its heat.
pub(super) fn capped_mould(case: &Case, steady: &Timeline, field: &Field) -> Option<String> {
    let (mould, mut asked, mut refused) = (case.mould(), 0.0, 0.0);
    for (station, ends_m) in field
        .position_m
        .windows(2)
        .enumerate()
        .take_while(|(_, ends_m)| ends_m[1] <= mould.end_m + 1e-9)
    {
        let course = mould.course(
            [ends_m[0], ends_m[1]].map(|at_m| steady.time_s(at_m)),
            ends_m[0].midpoint(ends_m[1]),
        );
        let flux_w_m2 = steady.tracks().mould_heat.at(0.0) * course * mould.unit.flux_w_m2;
        let surface_c = field.mid_face_c(station)[0].midpoint(field.mid_face_c(station + 1)[0]);
        asked += flux_w_m2 * (ends_m[1] - ends_m[0]);
        refused += (flux_w_m2 - FLUX_CAP_W_M2K * (surface_c - mould.water_c)).max(0.0)
            * (ends_m[1] - ends_m[0]);
    }
    (refused > 0.03 * asked).then(|| format!(
"the mould draws {:.0} % less than its stated flux, which would need a coefficient above the model's cap of {FLUX_CAP_W_M2K} W/(m² K); give so strong a mould by `htc_w_m2k`",
100.0 * refused / asked))
}
