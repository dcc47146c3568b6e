//! Curves to load, against their rules and against simulation halfway between their rows.

use super::audit::least_flow;
use super::dice::{random_case, random_practice, seeds};
use super::*;
use crate::case::{CurveTable, LimitKind};

fn flow_at(table: &CurveTable, of_loop: usize, speed: f64) -> f64 {
    let speeds = &table.speeds_m_per_min;
    let row = (0..speeds.len() - 1)
        .rfind(|&row| speeds[row] <= speed)
        .unwrap_or(0);
    let share = (speed - speeds[row]) / (speeds[row + 1] - speeds[row]);
    (1.0 - share) * table.cooling[row][of_loop] + share * table.cooling[row + 1][of_loop]
}

/// Returns how many flows are trickles, which is allowed only where nothing else keeps a limit.
fn assert_shapes(case: &Case, table: &CurveTable) -> usize {
    let (speeds, mut trickles) = (&table.speeds_m_per_min, 0);
    for (of_loop, spray_loop) in case.loops().iter().enumerate() {
        let flows = table.column(of_loop);
        assert!(
            flows.is_sorted()
                && flows[0] >= spray_loop.min
                && flows[flows.len() - 1] <= spray_loop.max,
            "{flows:?}"
        );
        // On a grid that starts anywhere.
        let centres = (0..).map(|step| speeds[0] + 0.1 + 0.005 * f64::from(step));
        for centre in centres.take_while(|centre| centre + 0.1 <= speeds[speeds.len() - 1] + 1e-9) {
            let [slower, here, faster] =
                [-0.1, 0.0, 0.1].map(|shift| flow_at(table, of_loop, centre + shift));
            assert!(
                (slower - 2.0 * here + faster).abs() <= 0.1 * spray_loop.max + 1e-6,
                "{flows:?} at {centre}"
            );
        }
        let least = least_flow(spray_loop, true);
        match spray_loop.turn_down {
            Some(_) => assert!(
                flows[0] >= least || flows[flows.len() - 1] == 0.0,
                "{flows:?}"
            ),
            None => {
                trickles += flows
                    .iter()
                    .filter(|&&flow| flow > 0.0 && flow < least)
                    .count()
            }
        }
    }
    trickles
}

/// At each row and halfway to the next, the safety limits hold. A quality limit that breaks is named.
fn assert_limits(case: &Case, curves: &SprayCurves) -> usize {
    let (table, mut broken) = (&curves.table, 0);
    for half in 0..2 * table.cooling.len() - 1 {
        let [before, after] = [half / 2, half.div_ceil(2)];
        let speed = table.speeds_m_per_min[before].midpoint(table.speeds_m_per_min[after]);
        let cooling = table.cooling[before]
            .iter()
            .zip(&table.cooling[after])
            .map(|(a, b)| a.midpoint(*b));
        let setting = Setting::new(speed, Vec::from_iter(cooling));
        assert!(setting.total_water_l_min(case) <= case.total_water_max_l_min().or(Some(f64::MAX)));
        let named = curves
            .checked
            .iter()
            .find(|at| (at.speed_m_per_min - speed).abs() < 1e-6)
            .unwrap();
        for reading in simulate(case, &setting, None, &cpu()).unwrap().limits {
            let is_named = named.misses.iter().any(|miss| miss.limit == reading.name);
            assert!(
                reading.holds || (reading.kind == LimitKind::Quality && is_named),
                "{speed}: {reading:?}"
            );
            broken += usize::from(!reading.holds);
        }
    }
    broken
}

fn safe_speeds(table: &SprayTable) -> Vec<f64> {
    let safe = table.rows.iter().filter(|row| row.hedged_cooling.is_some());
    safe.map(|row| row.speed_m_per_min).collect()
}

#[test]
fn the_presets_get_smooth_curves_that_cover_their_safe_speeds_and_survive_their_failures() {
    for preset in ["brno", "slab", "round", "billet", "wide-slab"] {
        let case = match changed(preset, &[]) {
            case if preset == "wide-slab" => case.without_failures(),
            case => case,
        };
        let table = spray_table_with_curves(&case, &[], &cpu()).unwrap();
        let curves = table.curves.as_ref().unwrap();
        assert_eq!(assert_shapes(&case, &curves.table), 0, "{preset}");
        assert_limits(&case, curves);
        let rows = &curves.table.speeds_m_per_min;
        assert!(
            safe_speeds(&table).iter().all(|speed| rows.contains(speed)),
            "{preset}: {rows:?}"
        );
        assert!(
            curves.checked.iter().all(|at| at.unanswered.is_empty()),
            "{preset}"
        );
    }
}

#[test]
fn a_loop_with_a_turn_down_is_on_throughout_or_off_throughout() {
    let case = plain(
        "slab",
        &["zone.upper bow.turn_down=10", "zone.horizontal.turn_down=4"],
    )
    .without_failures();
    let curves = spray_table_with_curves(&case, &[], &cpu())
        .unwrap()
        .curves
        .unwrap();
    assert_eq!(
        [
            assert_shapes(&case, &curves.table),
            assert_limits(&case, &curves)
        ],
        [0; 2]
    );
    assert!(
        curves.table.cooling.len() >= 6 && curves.table.cooling[0][2] >= 70.0,
        "{:?}",
        curves.table
    );
}

#[test]
fn quality_gives_way_only_at_speeds_where_no_cooling_keeps_it() {
    let case = changed("bow-practice", &[]);
    let table = spray_table_with_curves(&case, &[0.4, 0.7, 1.0, 1.3, 1.5], &cpu()).unwrap();
    let curves = table.curves.as_ref().unwrap();
    assert_eq!(assert_shapes(&case, &curves.table), 0);
    assert!(assert_limits(&case, curves) > 0 && curves.table.cooling.len() == 5);
    assert_eq!(safe_speeds(&table), [1.0, 1.3, 1.5]);
    assert!(
        curves
            .checked
            .iter()
            .all(|at| at.speed_m_per_min < 1.0 || at.misses.is_empty())
    );
    for (speed, cooling) in curves
        .table
        .speeds_m_per_min
        .iter()
        .zip(&curves.table.cooling)
    {
        let today = Setting::given(&case, Some(*speed), None).unwrap();
        cooling
            .iter()
            .zip(today.cooling)
            .for_each(|(&new, old)| assert_within(new, old, 0.3 + 1e-9));
    }
}

#[test]
fn a_quality_limit_does_not_shorten_the_curves() {
    let strict = [
        "limit.surface in the sprays.kind=quality",
        "limit.straightener.kind=quality",
        "limit.reheating.kind=quality",
        "limit.reheating.max=5",
    ];
    let case = changed("round", &strict).without_failures();
    let fastest = optimal(&case.with_only_safety(), &cpu())
        .plan
        .setting
        .speed_m_per_min;
    let curves = spray_table_with_curves(&case, &[], &cpu())
        .unwrap()
        .curves
        .unwrap();
    let speeds = curves.table.speeds_m_per_min;
    assert!(
        speeds[0] == case.speeds().min_m_per_min && speeds[speeds.len() - 1] > fastest - 0.05,
        "{speeds:?}"
    );
}

#[test]
fn random_casters_get_curves_that_keep_every_rule() {
    let (mut safe, mut covered, mut trickles, mut failed) = (0, 0, 0, Vec::new());
    for seed in seeds(6) {
        let case_of = || match seed % 2 {
            0 => random_case(seed).0,
            _ => random_practice(seed),
        };
        let outcome = std::panic::catch_unwind(|| {
            let case = case_of();
            let table = spray_table_with_curves(&case, &[], &cpu()).unwrap();
            let (speeds, mut counts) = (safe_speeds(&table), [0; 4]);
            assert!(table.curves.is_some() || speeds.is_empty());
            if let Some(curves) = &table.curves {
                assert_limits(&case, curves);
                let covered = speeds
                    .iter()
                    .filter(|speed| curves.table.speeds_m_per_min.contains(speed));
                let exposed = curves.checked.iter().filter(|at| !at.unanswered.is_empty());
                counts = [
                    speeds.len(),
                    covered.count(),
                    assert_shapes(&case, &curves.table),
                    exposed.count(),
                ];
            }
            println!(
                "seed {seed}: safe speeds, covered, trickles, rows that a failure beats: {counts:?}"
            );
            if counts[1] < counts[0] {
                println!("{}", case.text());
            }
            counts
        });
        match outcome {
            Ok(counts) => {
                (safe, covered, trickles) =
                    (safe + counts[0], covered + counts[1], trickles + counts[2])
            }
            Err(_) => {
                println!("seed {seed} failed:\n{}", case_of().text());
                failed.push(seed);
            }
        }
    }
    println!("in all: {safe} safe speeds, {covered} covered, {trickles} trickles");
    assert!(failed.is_empty(), "seeds {failed:?}");
    assert!(10 * covered >= 9 * safe);
}
