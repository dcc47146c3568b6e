//! Seeded random casters and steels. `CASTER_OPT_RANDOM_CASES` sets how many.

use std::fmt::Write;
use std::ops::Range;

use super::*;
use crate::case::Quantity;

pub fn seeds(usual: u64) -> Range<u64> {
    let number = |name: &str| std::env::var(name).ok().map(|count| count.parse().unwrap());
    let first = number("CASTER_OPT_FIRST_SEED").unwrap_or(0);
    first..first + number("CASTER_OPT_RANDOM_CASES").unwrap_or(usual)
}

pub struct Dice(pub fastrand::Rng);

impl Dice {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        ((low + (high - low) * self.0.f64()) * 1e3).round() / 1e3
    }

    fn chance(&mut self, share: f64) -> bool {
        self.0.f64() < share
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.0.usize(..choices.len())]
    }
}

/// A bulge or a strain beyond this is that of a shell which has melted, and no limit to set.
const MELTED: f64 = 20.0;
const OTHER_MOULDS: [&str; 3] = [
    "htc_w_m2k = 1000",
    "profile_at_m = [0, 0.1, 0.8]\nprofile_htc_w_m2k = [1300, 1600, 700]",
    "profile_at_m = [0, 0.2, 0.8]\nprofile_heat_flux_w_m2 = [2e6, 1.3e6, 0.7e6]",
];

/// Gaps grow along the strand. The bow is left out of a few, and the mould of some is curved.
fn bow_and_rolls(dice: &mut Dice, length_m: f64) -> String {
    let (mut text, mut start_m) = (String::new(), 0.8);
    if dice.chance(0.85) {
        let (radius_m, unbent_m) = (length_m * dice.between(0.2, 0.35), dice.between(0.0, 2.0));
        let (bend, bent_m) = if dice.chance(0.6) {
            ("bend_m = [1.2, 2.2]", 1.7)
        } else {
            ("", 0.0)
        };
        let from_m = bent_m + 1.571 * radius_m - 0.5 * unbent_m;
        let _ = writeln!(
            text,
            "[bow]\nradius_m = {radius_m}\n{bend}\nunbend_m = [{from_m}, {}]",
            from_m + unbent_m
        );
    }
    for (index, share) in [0.15, 0.3, 0.6, 1.0].into_iter().enumerate() {
        let (end_m, gap_m) = (
            share * length_m,
            (0.15 + 0.07 * index as f64) * dice.between(0.9, 1.2),
        );
        let rolls = ((end_m - start_m) / gap_m).floor();
        let _ = writeln!(
            text,
            "[[segment]]\nname = 'g{index}'\nend_m = {end_m}\nrolls = {rolls}"
        );
        start_m = end_m;
    }
    text
}

/// A caster without limits, and a setting of it.
fn machine(dice: &mut Dice, newer: &mut Dice, bowed: &mut Dice) -> (String, Setting) {
    let (size_mm, length_m) = (dice.between(90.0, 300.0), dice.between(10.0, 32.0));
    let (section, perimeter_m, slowness) = match dice.0.u8(..8) {
        0 => (
            format!(
                "shape = 'rectangle'\nthickness_mm = {size_mm}\nwidth_mm = {}",
                1.3 * size_mm
            ),
            4.6e-3 * size_mm,
            0.75,
        ),
        1..=3 => (
            format!("shape = 'round'\ndiameter_mm = {size_mm}"),
            3.1e-3 * size_mm,
            0.55,
        ),
        _ => (
            format!("shape = 'slab'\nthickness_mm = {size_mm}\nwidth_mm = 1000"),
            2.0,
            1.0,
        ),
    };
    let speed =
        (dice.between(0.5, 0.8) * length_m / (slowness * (size_mm / 52.0).powi(2))).clamp(0.4, 3.5);
    let composition = format!(
        "C={},Mn={},Si={}",
        dice.between(0.04, 0.7),
        dice.between(0.2, 1.6),
        dice.between(0.0, 0.4)
    );
    let flux = format!("heat_flux_w_m2 = {}e6", dice.between(0.6, 1.3));
    let mut text = format!(
        "format = 1\nsteel = '{}'\n[strand]\n{section}\nlength_m = {length_m}\nsuperheat_k = {}\nambient_c = 25\nemissivity = {}\n\
         [speed]\nmin_m_per_min = {}\nmax_m_per_min = {}\nramp_m_per_min2 = {}\n[mould]\nend_m = 0.8\n{}\n",
        [
            dice.pick(&["11325", "S235JR", "42CrMo4", &composition]),
            newer.pick(&["304", "430", "100Cr6"])
        ][usize::from(newer.chance(0.15))],
        dice.between(5.0, 60.0),
        dice.between(0.6, 0.9),
        speed * dice.between(0.25, 0.7),
        speed * dice.between(1.1, 2.5),
        dice.between(0.2, 3.0),
        [
            dice.pick(&["law = 'li-thomas'", "law = 'savage-pritchard'", &flux]),
            newer.pick(&OTHER_MOULDS)
        ][usize::from(newer.chance(0.25))],
    );
    let has_corners = section.contains("rectangle");
    if has_corners && newer.chance(0.5) {
        text += "corner_share = 0.3\n";
    }

    let has_rolls = !section.contains("round") && bowed.chance(0.6);
    if has_rolls {
        text += &bow_and_rolls(bowed, length_m);
    }

    let (zones, mut start_m, mut cooling) = (dice.0.u32(1..=7), 0.8, Vec::new());
    let reach_m = dice.between(0.5, 1.0) * (length_m - 0.8);
    for zone in 1..=zones {
        let end_m = 0.8 + reach_m * (f64::from(zone) / f64::from(zones)).powf(1.6) - 1e-6;
        let htc = dice.between(500.0, 900.0) / (1.0 + 0.25 * start_m);
        let flow = (htc / 320.0).powf(1.0 / 0.55) * 60.0 * perimeter_m * (end_m - start_m);
        let (control, max) = match dice.0.u8(..6) {
            0 | 1 => ("htc_max_w_m2k", htc),
            2 => ("law = 'leidenfrost'\nwater_max_l_min", flow),
            3 => (
                "law = 'table'\ntable_water_l_m2s = [0.5, 2, 12]\ntable_htc_w_m2k = [210, 470, 1250]\nwater_max_l_min",
                flow,
            ),
            _ => ("water_max_l_min", flow),
        };
        let rolls = dice.pick(&["", "roll_contact_share = 0.05\nroll_htc_w_m2k = 1200"]);
        let _ = writeln!(text, "[[zone]]\nname = 'z{zone}'\nend_m = {end_m}\n{rolls}");
        let level = dice.between(0.2, 0.7);
        if has_corners && newer.chance(0.4) {
            let edge_mm = size_mm * newer.between(0.3, 0.5);
            let bands = [
                (format!("to_mm = {edge_mm}"), 0.35),
                (format!("from_mm = {edge_mm}"), 0.2),
                ("face = 'narrow'".into(), 0.45),
            ];
            for (index, (band, share)) in bands.into_iter().enumerate().take(newer.0.usize(1..=3)) {
                let max = if control.contains("htc_max") {
                    max
                } else {
                    share * max
                };
                let _ = writeln!(
                    text,
                    "[[zone.loop]]\nname = 'z{zone}.{index}'\n{band}\n{control} = {max}"
                );
                cooling.push(max * level);
            }
        } else if has_rolls && bowed.chance(0.4) {
            for side in ["inner", "outer"] {
                let max = if control.contains("htc_max") {
                    max
                } else {
                    0.5 * max
                };
                let _ = writeln!(
                    text,
                    "[[zone.loop]]\nname = 'z{zone} {side}'\nside = '{side}'\n{control} = {max}"
                );
                if control == "water_max_l_min" && bowed.chance(0.5) {
                    let _ = writeln!(text, "spray_length_mm = {}", bowed.between(60.0, 110.0));
                }
                cooling.push(max * level * bowed.between(0.7, 1.3));
            }
        } else {
            let max = if zone > 1 && newer.chance(0.05) {
                0.0
            } else {
                max
            };
            let _ = writeln!(text, "{control} = {max}");
            cooling.push(max * level);
        }
        start_m = end_m;
    }
    (text, Setting::new(speed, cooling))
}

/// Limits lie around what a random setting reads, so that most cases are feasible and all are tight.
pub fn random_case(seed: u64) -> (Case, Setting) {
    let mut dice = Dice(fastrand::Rng::with_seed(seed));
    let mut extra = Dice(fastrand::Rng::with_seed(seed ^ u64::from(u32::MAX)));
    let mut newer = Dice(fastrand::Rng::with_seed(seed.rotate_left(32) + 1));
    let mut bowed = Dice(fastrand::Rng::with_seed(seed.rotate_left(16) + 2));
    let (mut text, setting) = machine(&mut dice, &mut newer, &mut bowed);
    let bare = parse(&text);
    let (length_m, zones) = (bare.strand().length_m, bare.zones());

    let mut wishes = vec!["quantity = 'metallurgical_length'".to_owned()];
    wishes.extend(
        zones
            .iter()
            .filter(|_| dice.chance(0.7))
            .map(|zone| format!("quantity = 'surface_temperature'\nat_m = {}", zone.end_m)),
    );
    let extras = [
        (0.4, "quantity = 'shell_thickness'\nat_m = 0.8".to_owned()),
        (0.4, "quantity = 'reheating'\nfrom_m = 1.5".to_owned()),
        (
            0.4,
            format!(
                "quantity = 'surface_temperature'\nfrom_m = 2\nto_m = {}",
                0.6 * length_m
            ),
        ),
        (0.15, "quantity = 'liquid_length'".to_owned()),
        (
            f64::from(u8::from(bare.strand().shape.has_corners())),
            format!("quantity = 'corner_temperature'\nat_m = {}", 0.7 * length_m),
        ),
    ];
    wishes.extend(
        extras
            .into_iter()
            .filter(|(share, _)| dice.chance(*share))
            .map(|(_, wish)| wish),
    );

    let has_rolls = !bare.rolls().gaps.is_empty();
    let in_gaps = ["bulging", "internal_strain"]
        .into_iter()
        .filter(|_| has_rolls && bowed.chance(0.75));
    wishes.extend(in_gaps.map(|quantity| format!("quantity = '{quantity}'")));

    for (index, wish) in wishes.iter().enumerate() {
        let mut header = format!("[[limit]]\nname = 'L{index}'\n{wish}\n");
        if (wish.contains("shell") || wish.contains("length")) && newer.chance(0.25) {
            let _ = writeln!(header, "solid_fraction = {}", newer.between(0.2, 0.95));
        }
        if has_rolls && !wish.contains("length") && bowed.chance(0.25) {
            let _ = writeln!(header, "side = '{}'", bowed.pick(&["inner", "outer"]));
        }
        let probe = parse(&format!("{text}{header}max = 1"));
        let value = simulate(
            &probe,
            &setting,
            None,
            &Options {
                refinement: 0.4,
                ..cpu()
            },
        )
        .unwrap()
        .limits[index]
            .value;
        let (bounds, tolerance) = match probe.limits()[index].quantity {
            Quantity::MetallurgicalLength => (
                format!("max = {}", (value * dice.between(1.0, 1.3)).min(length_m)),
                dice.between(-0.5, 0.5).max(0.0),
            ),
            Quantity::LiquidLength => (
                format!("min = {}", (value * dice.between(0.2, 0.9)).min(length_m)),
                1.0,
            ),
            Quantity::ShellThickness => (format!("min = {}", value * dice.between(0.7, 1.0)), 0.0),
            Quantity::Bulging | Quantity::InternalStrain => (
                format!("max = {}", value.min(MELTED) * bowed.between(1.0, 1.5)),
                value.min(MELTED) * bowed.between(0.2, 1.0),
            ),
            Quantity::Reheating => (
                format!("max = {}", value.max(0.0) + dice.between(10.0, 80.0)),
                dice.between(30.0, 150.0),
            ),
            _ if wish.contains("from_m") => (
                format!("max = {}", value + dice.between(10.0, 100.0)),
                dice.between(20.0, 150.0),
            ),
            _ => (
                format!(
                    "min = {}\nmax = {}",
                    (value - dice.between(20.0, 180.0)).max(0.0),
                    value + dice.between(20.0, 150.0)
                ),
                dice.between(20.0, 150.0),
            ),
        };
        let is_aimed = index > 0 && wish.contains("temperature") && extra.chance(0.15);
        let target = if is_aimed {
            format!("target = {}\n", value - extra.between(0.0, 20.0))
        } else {
            String::new()
        };
        text += &format!(
            "{header}{target}{bounds}\n{}",
            if dice.chance(0.75) {
                format!("upset_tolerance = {tolerance}\n")
            } else {
                String::new()
            }
        );
    }
    for scenario in 0..dice.0.usize(..=4) {
        let zone = &zones[dice.0.usize(..zones.len())];
        let of_side = bare.loops()[zone.loops.clone()]
            .iter()
            .find(|spray_loop| spray_loop.side.is_some() && bowed.chance(0.4));
        let zone = of_side.map_or(&zone.name, |spray_loop| &spray_loop.name);
        let efficiency = dice.between(-0.2, 1.3).max(0.0);
        let [of_loop, of_machine] = other_faults(&mut extra, &bare, &setting);
        let is_alone = of_loop.len() + of_machine.len() > 0 && extra.chance(0.7);
        let _ = writeln!(
            text,
            "[[scenario]]\nname = 's{scenario}'\nprobability = {}\nreaction_s = {}\n{of_machine}failures = [{{ zone = '{zone}', efficiency = {}{of_loop} }}]",
            dice.between(0.001, 0.15),
            dice.between(-10.0, 150.0).max(0.0),
            if is_alone { 1.0 } else { efficiency }
        );
    }
    (parse(&text), setting)
}

/// A random caster whose setting is its practice. Some of its loops have a turn-down, and some of its
/// limits are for quality or are stated from the practice. Its rules for responses vary, and some failures may stop it.
pub fn random_practice(seed: u64) -> Case {
    let (case, setting) = random_case(seed);
    let mut dice = Dice(fastrand::Rng::with_seed(seed.rotate_left(48) + 3));
    let speeds = [0.3, 0.7, 1.0, 1.3].map(|share| share * setting.speed_m_per_min);
    let mut text = format!(
        "{}[practice]\nspeed_m_per_min = {}\nspeeds_m_per_min = {speeds:?}\nmax_change = {}\n[practice.cooling]\n",
        case.text(),
        speeds[2],
        dice.pick(&["0.1", "0.3", "0.3", "0.6", "1"])
    );
    for (spray_loop, &usual) in case.loops().iter().zip(&setting.cooling) {
        let (name, power) = (&spray_loop.name, dice.between(0.5, 2.5));
        let curve = speeds.map(|speed| usual * (speed / speeds[2]).powf(power));
        let _ = writeln!(text, "'{name}' = {curve:?}");
        if dice.chance(0.3) && !spray_loop.is_dry() {
            let ratio = spray_loop.max / usual * dice.between(1.0, 3.0);
            text = text.replace(
                &format!("name = '{name}'\n"),
                &format!("name = '{name}'\nturn_down = {ratio}\n"),
            );
        }
    }
    for limit in case.limits() {
        let header = format!("name = '{}'\n", limit.name);
        if limit.quantity.is_temperature() && dice.chance(0.5) {
            text = text.replace(&header, &format!("{header}kind = 'quality'\n"));
        }
        if let Some(max) = limit
            .max
            .filter(|_| limit.target.is_none() && dice.chance(0.3))
        {
            let words = format!("max = 'practice + {} %'\n", dice.between(3.0, 15.0));
            text = text.replace(&format!("\nmax = {max}\n"), &format!("\n{words}"));
        }
    }
    for failure in case.scenarios().iter().filter(|_| dice.chance(0.2)) {
        let header = format!("name = '{}'\n", failure.name);
        text = text.replace(&header, &format!("{header}may_stop = true\n"));
    }
    let _ = writeln!(
        text,
        "[response]\nmax_moves = {}\nspeed_step_m_per_min = {}\nflow_step = {}\n{}",
        dice.pick(&["0", "1", "1", "2", "2", "3"]),
        dice.pick(&["0.02", "0.05", "0.05", "0.1"]),
        dice.pick(&["0.05", "0.1", "0.1", "0.25"]),
        dice.pick(&["", "", "never_cut = []"])
    );
    parse(&text)
}

/// What else goes wrong in a scenario: more keys of its failure, and more keys of its own.
fn other_faults(dice: &mut Dice, case: &Case, setting: &Setting) -> [String; 2] {
    let water = setting
        .total_water_l_min(case)
        .filter(|&total_l_min| total_l_min > 0.0);
    let slowest = case.speeds().min_m_per_min;
    let of_loop = [
        (0.25, format!(", flow_share = {}", dice.between(0.0, 1.0))),
        (0.25, format!(", capacity = {}", dice.between(0.1, 0.8))),
        (0.2, ", stuck = true".to_owned()),
    ];
    let of_machine = [
        (
            0.2 * f64::from(u8::from(water.is_some())),
            format!(
                "total_water_max_l_min = {}\n",
                water.unwrap_or(0.0) * dice.between(0.5, 1.2)
            ),
        ),
        (
            0.2,
            format!(
                "max_speed_m_per_min = {:.3}\n",
                slowest + (setting.speed_m_per_min - slowest) * dice.between(0.3, 1.0)
            ),
        ),
        (0.2, format!("mould_heat = {}\n", dice.between(0.8, 1.15))),
    ];
    [of_loop, of_machine].map(|keys| {
        keys.into_iter()
            .filter(|(share, _)| dice.chance(*share))
            .map(|(_, key)| key)
            .collect()
    })
}
