//! Moulds by coefficient, by profile and by measured heat, against the heat that the steel loses.

use super::*;
use crate::strand::{Detail, Discretization};

/// The heat that a metre of a quarter of the strand, or a square metre of a slab, loses in the mould.
fn heat_lost_j(case: &Case, setting: &Setting) -> f64 {
    let field = simulate(case, setting, None, &cpu()).unwrap().field;
    let section = Discretization::new(case, Detail::Report, 1.0).section;
    let exit = field
        .position_m
        .partition_point(|&at_m| at_m < case.mould_end_m() - 1e-9);
    let held = |station: usize| {
        let cells = (0..field.inset_m.len())
            .flat_map(|row| field.column_c(station, row))
            .enumerate();
        cells
            .map(|(cell, &at_c)| section.mesh.volume(cell) * section.material.enthalpy_j_m3(at_c))
            .sum::<f64>()
    };
    held(0) - held(exit)
}

fn slab(mould: &str) -> Case {
    changed(
        "mould-coefficient",
        &[&format!("mould={{ end_m = 0.8, {mould} }}")],
    )
}

#[test]
fn a_mould_by_coefficient_cools_as_a_zone_that_does_not_radiate() {
    let case = changed("mould-coefficient", &["strand.emissivity=0"]);
    let zones = "zone=[{name='wall', end_m=0.8, htc_max_w_m2k=1100, water_c=30}, {name='spray', end_m=10, water_max_l_min=1500}]";
    let twin = changed(
        "mould-coefficient",
        &["strand.emissivity=0", "mould.end_m=0", zones],
    );
    let [found, expected] =
        [(&case, &[800.0][..]), (&twin, &[1100.0, 800.0])].map(|(case, cooling)| {
            let simulation = simulate(case, &Setting::new(1.0, cooling), None, &cpu()).unwrap();
            [
                simulation.sensors[0].value,
                simulation.metallurgical_length_m.unwrap_or(0.0),
            ]
        });
    assert!(largest_gap(&found, &expected) < 0.01);
    let (flat, setting) = (
        slab("profile_at_m = [0, 0.8], profile_htc_w_m2k = [1100, 1100]"),
        Setting::new(1.0, [800.0]),
    );
    assert_within(
        heat_lost_j(&flat, &setting),
        heat_lost_j(&case, &setting),
        1e-4,
    );
}

#[test]
fn a_profile_of_flux_draws_its_integral_at_any_speed() {
    let case = slab(
        "profile_at_m = [0, 0.13, 1], profile_heat_flux_w_m2 = [1.5e6, 2.3e6, 0.56e6], heat_factor = 0.9",
    );
    // At 0.8 m the flux is 0.96e6.
    let per_width_w_m = 0.9 * (0.13 * 1.9e6 + 0.67 * 1.63e6);
    for speed in [1.0, 1.7] {
        assert_within(
            heat_lost_j(&case, &Setting::new(speed, [800.0])) * speed / 60.0,
            per_width_w_m,
            2e-4,
        );
    }
}

#[test]
fn the_billet_preset_loses_the_heat_that_was_measured_and_its_corners_less_of_it() {
    let (setting, corner_c) = (
        Setting::new(3.0, [140.0, 160.0, 40.0]),
        |case: &Case, setting: &Setting| {
            let field = simulate(case, setting, None, &cpu()).unwrap().field;
            field.column_c(
                field.position_m.partition_point(|&at_m| at_m < 0.8 - 1e-9),
                0,
            )[0]
        },
    );
    let [falling, even] =
        [&[][..], &["mould.corner_share="]].map(|changes| changed("billet", changes));
    // 1950 L/min warming by 9 K.
    let share = 4.0 * heat_lost_j(&falling, &setting) * 3.0 / (1950.0 * 4150.0 * 9.0);
    println!("billet: {share:.4} of the measured heat");
    assert_within(share, 1.0, 0.01);
    let is_capped = |case: &Case| {
        let warnings = simulate(case, &setting, None, &cpu()).unwrap().warnings;
        warnings.iter().any(|text| text.contains("cap of 3000"))
    };
    assert!(!is_capped(&falling));
    assert!(is_capped(&changed("billet", &["mould.heat_factor=1.5"])));
    assert!(corner_c(&falling, &setting) > corner_c(&even, &setting) + 200.0);
}
