//! Plans and spray tables that stay near targets.

use super::*;

/// The coefficients come from an independent f64 code with 80 uniform cells.
#[test]
fn a_spray_table_meets_targets_that_can_be_met() {
    let case = stored("six-targets", "");
    let cooling = spray_table(&case, &[1.2], &cpu())
        .unwrap()
        .remove(0)
        .cooling
        .unwrap();
    for (&found, expected) in cooling
        .iter()
        .zip([653.0, 417.0, 282.0, 206.0, 161.0, 133.0])
    {
        assert_within(found, expected, 0.01);
    }
    let limits = simulate(&case, &Setting::new(1.2, cooling), None, &cpu())
        .unwrap()
        .limits;
    assert!(
        limits.iter().all(|limit| limit.off_target.unwrap() < 0.6),
        "{limits:?}"
    );
}

#[test]
fn along_a_stretch_no_other_flow_is_nearer_the_target() {
    let case = stored("target-temperature", "");
    let rms_k = |flow: f64| {
        let field = simulate(&case, &Setting::new(1.0, [flow]), None, &cpu())
            .unwrap()
            .field;
        let within = (1..field.position_m.len())
            .filter(|&at| (2.001..=10.0).contains(&field.position_m[at]));
        let square = |at: usize| {
            let mean_c = 0.5 * (field.mid_face_c(at - 1)[0] + field.mid_face_c(at)[0]);
            (field.position_m[at] - field.position_m[at - 1]) * (mean_c - 950.0).powi(2)
        };
        (within.map(square).sum::<f64>() / 8.0).sqrt()
    };
    let flow = spray_table(&case, &[1.0], &cpu()).unwrap()[0]
        .cooling
        .as_ref()
        .unwrap()[0];
    assert!(rms_k(flow) < rms_k(flow - 6.0).min(rms_k(flow + 6.0)));
    let reported = simulate(&case, &Setting::new(1.0, [flow]), None, &cpu())
        .unwrap()
        .limits[0]
        .off_target;
    assert_within(reported.unwrap(), rms_k(flow), 0.01);
}

#[test]
fn a_target_costs_no_speed_and_comes_before_water() {
    let aimed = |changes: &[&str]| optimal(&plain("round", changes), &cpu());
    let (plain, cooler) = (aimed(&[]), aimed(&["limit.straightener.target=1060"]));
    assert_within(
        cooler.expected_speed_m_per_min.unwrap(),
        plain.expected_speed_m_per_min.unwrap(),
        1e-3,
    );
    assert!(plain.plan.limits[3].value > 1070.0 && cooler.plan.limits[3].off_target.unwrap() < 0.3);
    assert!(cooler.plan.total_water_l_min > plain.plan.total_water_l_min);

    // Here the speed needs all the cooling that T4 could do without.
    let fastest =
        |edits: &[(&str, &str)]| optimal(&edited("brno", edits).without_failures(), &cpu()).plan;
    let warmer = fastest(&[("max = 900", "max = 900\ntarget = 880")]);
    assert!(fastest(&[]).setting.speed_m_per_min - warmer.setting.speed_m_per_min < 1.5e-3);
    assert!(warmer.limits[3].off_target.unwrap() > 100.0);
}
