//! The gradients of a crew's response, whose water follows the plan's curves.

use super::*;

/// The plan's controls, the logarithm of the response's speed, and the factor on each loop's level.
const CONTROLS: [f64; 10] = [0.63, 0.71, 0.53, 0.37, 0.43, 0.11, 1.0, 1.13, 0.79, 1.0];

/// Curves with a corner between the two speeds, and none at an end of its range.
fn with_practice(case: &Case) -> Case {
    let curve = |of: &crate::case::Loop| {
        let settings = [0.2, 0.3, 0.55, 0.7].map(|share| share * of.max);
        format!("{} = {settings:?}\n", of.name)
    };
    let practice = format!(
        "{}\n[practice]\nspeed_m_per_min = 2\nspeeds_m_per_min = [0.5, 1.43, 2, 3]\n[practice.cooling]\n{}",
        case.text(),
        String::from_iter(case.loops().iter().map(curve))
    );
    Case::from_toml(&practice, "test", Path::new(""), None).unwrap()
}

fn response(case: &Case, controls: &[f64], is_upset: bool, forced: Option<f64>) -> Episode {
    let loops = || case.loops().iter();
    let cooling = (loops().zip(&controls[1..5])).map(|(of, &level)| of.setting(level));
    let plan = Setting::new(controls[SPEED].exp(), Vec::from_iter(cooling));
    let factors = (loops().zip(&controls[6..])).map(|(of, level)| level.powf(1.0 / of.power()));
    let action = Action {
        speed_m_per_min: controls[5 + SPEED].exp(),
        factors: factors.collect(),
    };
    let mut failure = case.scenarios()[0].clone();
    failure.max_speed_m_per_min = forced;
    failure.supply[1].flow_share = 0.7;
    failure.supply[3].stuck = forced.is_some();
    CrewResponse::new(PlanCurves::new(case, &plan), &failure, &action)
        .episode(is_upset, MoveSlopes::Exact)
}

/// A setting on a curve is rounded by up to 1e-12 of itself, which is 1e-4 of the shorter nudge. In an upset the flows
/// are straight between knots 0.05 m/min apart, while the slopes are those of the curves themselves.
#[test]
fn gradients_of_a_crews_response_match_central_differences() {
    let engine = Engine::double_precision();
    let (mut settled, mut upset) = (0.0f64, 0.0f64);
    for case in &every_case()[..4] {
        let case = &with_practice(case);
        let evaluator = &evaluator(case, &engine);
        for (is_upset, forced, place) in [
            (false, None, [0.0, 0.0]),
            (true, None, [1.87, 0.0]),
            (true, None, [2.31, 20.0]),
            (true, None, [-0.93, 0.0]),
            (true, Some(1.7), [1.31, 20.0]),
            (true, Some(1.27), [0.43, 0.0]),
        ] {
            let nudged = |control: usize, by: f64| {
                let mut controls = CONTROLS;
                controls[control] += by;
                let episode = response(case, &controls, is_upset, forced);
                readings(evaluator, &episode.timeline, place)
            };
            let episode = response(case, &CONTROLS, is_upset, forced);
            let error = error_against_differences(&by_controls(evaluator, &episode, place), nudged);
            let worst = if is_upset { &mut upset } else { &mut settled };
            *worst = worst.max(error);
        }
    }
    println!(
        "a crew's gradients against differences: {settled:.1e} settled, {upset:.1e} in an upset"
    );
    assert!(settled < 2e-4 && upset < 1e-2);
}
