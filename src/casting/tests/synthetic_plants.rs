//! How far an optimum's promised changes are off, on synthetic plants that differ from its model.

use super::dice::Dice;
use super::*;

const PLANTS: usize = 50;
const EFFICIENCY_SD: f64 = 0.25;

/// The bow caster with other sprays, emissivity and superheat. A zone's law has another exponent, and meets
/// Nozaki's at today's water.
fn plant(model: &Case, today: &Setting, dice: &mut Dice) -> Case {
    let exponent = dice.between(0.45, 0.7);
    let mut changes = vec![
        format!("strand.emissivity={}", dice.between(0.7, 0.9)),
        format!("strand.superheat_k={}", dice.between(15.0, 40.0)),
    ];
    for zone in model.zones() {
        let (first, key) = (zone.loops.start, format!("zone.{}", zone.name));
        let usual_l_m2s = model.loops()[first]
            .water_l_m2s(today.cooling[first])
            .unwrap();
        let shares = Vec::from_iter((-12..=8).map(|step| 1.15_f64.powi(step)));
        let nozaki_w_m2k = 1570.0 * (1.0 - 0.0075 * 25.0) / 4.0 * usual_l_m2s.powf(0.55);
        let waters = Vec::from_iter(shares.iter().map(|share| share * usual_l_m2s));
        let coefficients = Vec::from_iter(
            shares
                .iter()
                .map(|share| nozaki_w_m2k * share.powf(exponent)),
        );
        changes.push(format!("{key}.law=table"));
        changes.push(format!("{key}.table_water_l_m2s={waters:?}"));
        changes.push(format!("{key}.table_htc_w_m2k={coefficients:?}"));
        for spray_loop in &model.loops()[zone.loops.clone()] {
            // An even spread of this width has that standard deviation.
            let factor = 1.0 + 3_f64.sqrt() * EFFICIENCY_SD * dice.between(-1.0, 1.0);
            let of_loop = spray_loop
                .side
                .map_or(String::new(), |_| format!(".loop.{}", spray_loop.name));
            changes.push(format!(
                "{key}{of_loop}.efficiency={}",
                factor * spray_loop.efficiency
            ));
        }
    }
    changed(
        "bow-practice",
        &Vec::from_iter(changes.iter().map(String::as_str)),
    )
}

#[test]
fn an_optimum_knows_its_change_from_today_far_better_than_its_readings() {
    let model = changed("bow-practice", &[]);
    let today = Setting::given(&model, None, None).unwrap();
    let plan = optimal(&model, &cpu()).plan.setting;
    let read = |case: &Case| {
        [&today, &plan]
            .map(|setting| values(&simulate(case, setting, None, &cpu()).unwrap().limits))
    };
    let [old, new] = read(&model);

    let mut dice = Dice(fastrand::Rng::with_seed(1));
    let plants = Vec::from_iter((0..PLANTS).map(|_| read(&plant(&model, &today, &mut dice))));
    for (index, limit) in model.limits().iter().enumerate() {
        let rms = |error: &dyn Fn(f64, f64) -> f64| {
            let squares = plants
                .iter()
                .map(|[old, new]| error(old[index], new[index]).powi(2));
            (squares.sum::<f64>() / PLANTS as f64).sqrt()
        };
        let promised = new[index] - old[index];
        let [of_value, of_change] = [
            rms(&|_, found| found - new[index]),
            rms(&|before, found| found - before - promised),
        ];
        println!(
            "{}: promised {promised:.3}; rms error of the value {of_value:.3}, of the change {of_change:.3}",
            limit.name
        );
        assert!(of_change < 0.5 * of_value, "{}", limit.name);
    }
}
