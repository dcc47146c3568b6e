//! Spray tables against the optima and against simulation.

use super::*;

#[test]
fn a_speed_that_cannot_be_cast_names_the_limit_that_no_spray_can_mend() {
    let case = stored("wrong-reason", "");
    let rows = spray_table(&case, &[4.4, 4.6], &cpu()).unwrap();
    assert_eq!(
        [rows[0].status, rows[1].status],
        [SprayStatus::Safe, SprayStatus::CannotCast]
    );
    assert!(rows[0].nearest_cooling.is_none());
    assert!(
        matches!(&rows[1].misses[..], [miss] if miss.limit == "shell"),
        "{:?}",
        rows[1].misses
    );
    let nearest = Setting::new(4.6, rows[1].nearest_cooling.clone().unwrap());
    let limits = simulate(&case, &nearest, None, &cpu()).unwrap().limits;
    assert!(
        limits
            .iter()
            .all(|limit| limit.holds == (limit.name != "shell"))
    );
}

#[test]
fn a_spray_table_agrees_with_the_optima() {
    let case = brno();
    let rows = spray_table(&case, &[0.25, 0.6, 0.7, 0.85], &cpu()).unwrap();
    let statuses: Vec<_> = rows.iter().map(|row| row.status).collect();
    // By SLSQP on a separate slice code, the hedged optimum is 0.653 m/min and the nominal one 0.7815.
    assert!(
        matches!(
            statuses[..],
            [
                SprayStatus::Safe,
                SprayStatus::Safe | SprayStatus::SafeIfHedged,
                SprayStatus::Unsafe,
                SprayStatus::CannotCast
            ]
        ),
        "{statuses:?}"
    );
    for row in &rows[..3] {
        let setting = Setting::new(row.speed_m_per_min, row.cooling.clone().unwrap());
        assert!(
            simulate(&case, &setting, None, &cpu())
                .unwrap()
                .limits
                .iter()
                .all(|limit| limit.holds)
        );
    }
}
