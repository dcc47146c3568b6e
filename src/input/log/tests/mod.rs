//! Synthetic logs, written the way historians export them.

mod random;

use super::*;
use crate::input::tests::{assert_mentions, file};

const REQUIRED: [Wanted; 2] = [
    Wanted {
        name: "speed_m_per_min",
        dimension: Dimension::Speed,
    },
    Wanted {
        name: "foot",
        dimension: Dimension::Flow,
    },
];
const OPTIONAL: [Wanted; 2] = [
    Wanted {
        name: "pour_temperature_c",
        dimension: Dimension::Temperature,
    },
    Wanted {
        name: POURING,
        dimension: Dimension::Switch,
    },
];

fn pairs(given: &[&str]) -> Vec<(String, String)> {
    let pair = |text: &&str| {
        text.split_once('=')
            .map(|(ours, said)| (ours.into(), said.into()))
    };
    given.iter().filter_map(pair).collect()
}

fn log_with(
    contents: impl AsRef<[u8]>,
    columns: &[&str],
    units: &[&str],
) -> Result<LogColumns, InputError> {
    let options = LogOptions {
        columns: pairs(columns),
        units: pairs(units),
        ..LogOptions::default()
    };
    read_log(
        file(".csv", contents).path(),
        &REQUIRED,
        &OPTIONAL,
        &options,
    )
}

fn log(contents: impl AsRef<[u8]>) -> Result<LogColumns, InputError> {
    log_with(contents, &[], &[])
}

/// Each row's flow is its place in the file.
fn stamped(heading: &str, stamps: &str) -> String {
    let rows = stamps
        .split('|')
        .zip(1..)
        .map(|(stamp, flow)| format!("{stamp};1;{flow}\n"));
    format!(
        "{heading};speed_m_per_min;foot\n{}",
        String::from_iter(rows)
    )
}

#[test]
fn every_clock_gives_its_own_seconds() {
    for (heading, stamps) in [
        ("Time (mm:ss)", "59:00|00:30"),
        ("Time [min:s]", "74:00|75:30"),
        ("Time", "01:00.5|02:30.5"),
        ("Timestamp", "45691.333333|45691.334375"),
        ("Timestamp", "1738569600|1738569690"),
        ("Timestamp", "1738569600000|1738569690000"),
        ("Timestamp", "1738569600000000|1738569690000000"),
        ("Time_ms", "45691333333,3333|45691334375"),
        ("Timestamp", "20250203T235930Z|20250204T000100Z"),
        ("Timestamp", "20250203T0900+0100|20250203T080130Z"),
        ("Timestamp", "20250203080000|20250203080130"),
        ("Timestamp", "20250203_080000|20250203_080130"),
        ("time", "0 s|1,5 min"),
    ] {
        let text = stamped(heading, stamps);
        for columns in [&[][..], &[&*format!("time_s={heading}")]] {
            let log = log_with(&text, columns, &[]).unwrap_or_else(|error| panic!("{error}"));
            assert!(
                (log.time_s[1] - log.time_s[0] - 90.0).abs() < 1e-3 && log.warnings.is_empty(),
                "{text}{log:?}"
            );
        }
    }
}

#[test]
fn a_clock_that_could_be_another_says_which_was_taken() {
    let bare = stamped("Time", "00:00|01:30");
    let hours = log(&bare).unwrap();
    assert_eq!(hours.time_s[1], 5400.0);
    assert_mentions(
        &hours.warnings[0],
        &["hours and minutes", "--unit time_s=mm:ss"],
    );
    assert_eq!(
        log_with(&bare, &[], &["time_s=mm:ss"]).unwrap().time_s[1],
        90.0
    );

    let false_seconds = stamped("time_s", "1738569600000|1738569690000");
    assert_mentions(
        &log(&false_seconds).unwrap().warnings[0],
        &["dates", "--unit"],
    );
    assert_eq!(
        log_with(&false_seconds, &[], &["time_s=s"]).unwrap().time_s[1],
        1738569690000.0
    );
    // Seconds of the day and Unix time stay as they were written.
    for stamps in [[45_691.0, 45_691.1], [1_738_569_600.0, 1_738_569_690.0]] {
        let log = log(stamped("time_s", &format!("{}|{}", stamps[0], stamps[1]))).unwrap();
        assert!(log.time_s == stamps && log.warnings.is_empty());
    }
}

#[test]
fn dated_rows_are_put_in_order_but_a_clock_change_is_refused() {
    let on_a_day = |times: &str| {
        stamped(
            "Timestamp",
            &format!("27.10.2024 {}", times.replace('|', "|27.10.2024 ")),
        )
    };
    for (times, flows) in [
        ("8:02|8:01|8:00", [3.0, 2.0, 1.0]),
        ("8:00|8:02|8:01", [1.0, 3.0, 2.0]),
    ] {
        let log = log(on_a_day(times)).unwrap();
        assert!(
            log.time_s == [0.0, 60.0, 120.0] && log.required[1] == flows && log.warnings.is_empty()
        );
    }
    let clash = log(on_a_day("8:00|8:01|8:01|8:02")).unwrap();
    assert_eq!(clash.required[1], [1.0, 3.0, 4.0]);
    assert_mentions(&clash.warnings[0], &["two values", "row 4"]);

    let steady = |times: &str| {
        on_a_day(times)
            .replace('\n', ";x\n")
            .replace(";foot;x", ";n;foot")
            .replace(";x", ";7")
    };
    let overlap = "8:00|8:05|8:10|8:15|8:20|8:00|8:05|8:10|8:15|8:20|8:25";
    assert_eq!(log(steady(overlap)).unwrap().time_s.len(), 6);
    for times in [
        "1:59|2:00|2:01|2:58|2:59|2:00|2:01|2:58|2:59|3:00",
        "3:00|2:59|2:58|2:01|2:00|2:59|2:58|2:01|2:00|1:59",
        "1:30|2:00|2:30|2:00|2:30|3:00",
        "1:00|2:00|2:00|3:00",
        "1:30|2:00|2:00|2:30|2:30|3:00",
    ] {
        assert_mentions(log(steady(times)).unwrap_err(), &["must rise", "UTC"]);
    }
    assert_mentions(
        log(on_a_day("8:00|8:01|8:02|8:30|8:03|8:31")).unwrap_err(),
        &["row 6", "27 min"],
    );
    assert_mentions(
        log(on_a_day("8:00|8:00|8:00|8:01|8:01|8:01")).unwrap_err(),
        &["its seconds"],
    );
}

#[test]
fn bad_cells_are_bridged_for_five_minutes_and_no_longer() {
    let text = |cell: &str, end_s: u32| {
        format!(
            "time_s,speed_m_per_min,foot\n0,1,100\n10,1,100\n60,1,{cell}\n{end_s},1,400\n900,1,400\n"
        )
    };
    for cell in ["", "Bad", "#N/A", "I/O Timeout", "Error 5"] {
        let bridged = log(text(cell, 310)).unwrap();
        assert_eq!(bridged.required[1][2], 150.0);
        assert_mentions(&bridged.warnings[0], &["\"foot\"", "row 4", "bridged"]);
        assert_mentions(
            log(text(cell, 311)).unwrap_err(),
            &["\"foot\"", "row 4", "5.0 min", cell],
        );
    }
    let first = log("time_s,speed_m_per_min,foot\n0,Bad,1\n9,2,1\n").unwrap();
    assert_eq!(first.required[0], [2.0, 2.0]);
}

#[test]
fn tags_with_their_own_times_are_linear_between_them_in_any_layout() {
    for text in [
        "time_s,speed_m_per_min,foot\n0,1,100\n1000,2,\n3000,,400\n4000,1,\n",
        "time_s,speed_m_per_min,time_s,foot\n0,1,0,100\n1000,2,3000,400\n4000,1,,\n",
        "tag,time_s,value\nfoot,0,100\nfoot,3000,400\nother,5,x\nspeed_m_per_min,0,1\nspeed_m_per_min,1000,2\nspeed_m_per_min,4000,1\n",
    ] {
        let log = log(text).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(log.time_s, [0.0, 1000.0, 3000.0, 4000.0]);
        assert_eq!(log.required[1], [100.0, 200.0, 400.0, 400.0]);
        assert!((log.required[0][2] - 4.0 / 3.0).abs() < 1e-12);
    }
}

#[test]
fn a_tall_log_heeds_its_qualities_and_names_a_tag_that_is_missing() {
    let text = |quality: [&str; 2]| {
        let [good, bad] = quality;
        format!(
            "Point;Stamp;PV;Unit;Quality\nV;8:00:00;1,5;;{good}\nF;8:00:00;6;m3/h;{good}\nF;8:01:00;0;m3/h;{bad}\nF;8:02:00;12;m3/h;{good}\npouring;8:01:00;on;;{good}\n"
        )
    };
    let columns = ["speed_m_per_min=V", "foot=F", "value=PV", "time_s=Stamp"];
    for quality in [
        ["Good", "Bad - comm"],
        ["192", "24"],
        ["0x80", "0x00"],
        ["0", "-246"],
        ["1", "0"],
        ["True", "False"],
    ] {
        let log = log_with(text(quality), &columns, &[]).unwrap();
        assert_eq!(log.required, [[1.5; 3], [100.0, 150.0, 200.0]]);
        assert!(log.optional[1] == Some(vec![1.0; 3]) && log.warnings.len() == 1);
    }
    let error = log_with(text(["0", "0"]), &columns[1..], &[]).unwrap_err();
    assert_mentions(error, &["no tag \"speed_m_per_min\"", "\"V\"", "--column"]);
}

#[test]
fn a_column_goes_by_any_row_of_its_header() {
    let text = "Export of strand 1\nTag,CC1:ST100.PV,CC1:FT201.PV\nDescription,Casting speed,Foot rolls\nUnit,mm/s,m³/h\n2025-02-03 08:00:00,20,48\n2025-02-03 08:01:00,20,48\n";
    for speed in ["CC1:ST100.PV", "Casting speed"] {
        for foot in ["cc1:ft201.pv", "Foot rolls"] {
            let log = log_with(
                text,
                &[&format!("speed_m_per_min={speed}"), &format!("foot={foot}")],
                &[],
            )
            .unwrap();
            assert_eq!(
                (log.time_s, log.required),
                (vec![0.0, 60.0], vec![vec![1.2; 2], vec![800.0; 2]])
            );
        }
    }
}

#[test]
fn cells_and_columns_that_only_look_like_a_header_change_nothing() {
    for text in [
        "time_s,speed_m_per_min,foot,State\n0,1,5,Pouring\n60,2,5,Time\n",
        "time_s,speed_m_per_min,Residence time,foot\n0,1,700,5\n60,2,800,5\n",
        "Date,Time_ms,speed_m_per_min,foot\n2025-02-03 08:00:00,100,1,5\n2025-02-03 08:01:00,200,2,5\n",
        "Date,Time,speed_m_per_min,foot\n20250203,075900,1,5\n20250203,080000,2,5\n(2 rows affected)\n",
        "Timestamp,Tag,Value\n7:59:00,speed_m_per_min,1\n8:00:00,SPEED_M_PER_MIN,2\n8:00:00,foot,5\n",
    ] {
        let log = log(text).unwrap_or_else(|error| panic!("{error}"));
        assert!(
            log.time_s == [0.0, 60.0]
                && log.required == [[1.0, 2.0], [5.0; 2]]
                && log.warnings.is_empty(),
            "{text}{log:?}"
        );
    }
}

#[test]
fn a_unit_that_does_not_fit_is_never_passed_over() {
    let with = |heading: &str, units: &[&str]| {
        log_with(
            format!("time_s,speed_m_per_min,{heading}\n0,1,48\n"),
            &[],
            units,
        )
    };
    assert_mentions(with("foot (bar)", &[]).unwrap_err(), &["bar", "--unit"]);
    assert_mentions(
        with("foot (ft/min)", &[]).unwrap_err(),
        &["ft/min", "a flow"],
    );
    assert_mentions(
        &with("foot (%)", &[]).unwrap().warnings[0],
        &["%", "--unit"],
    );
    assert_mentions(
        with("foot", &["foot=hogsheads"]).unwrap_err(),
        &["hogsheads"],
    );
    assert_eq!(with("foot", &["foot=m3/h"]).unwrap().required[1], [800.0]);
    assert_eq!(with("foot_m3_h", &[]).unwrap().required[1], [800.0]);
    assert_mentions(log("[{\"time_s\": 0}]").unwrap_err(), &["JSON", "CSV"]);
}

#[test]
fn a_unit_is_found_behind_other_brackets_but_not_in_a_title() {
    for heading in ["foot (PV) (m3/h)", "foot (1) [m3/h]", "foot (flow, m3/h)"] {
        let read = log(format!("time_s;speed_m_per_min;{heading}\n0;1;6\n")).unwrap();
        assert!((read.required[1][0] - 100.0).abs() < 1e-9, "{heading}");
    }
    let titled = log("Report;Caster 1 (ft/min);\ntime_s;speed_m_per_min;foot\n0;1;6\n");
    assert_eq!(titled.unwrap().required[0], [1.0]);
}

#[test]
fn two_strands_are_not_taken_for_one() {
    let rows = "time_s;Strand;Tag;Value\n0;1;speed_m_per_min;1\n0;1;foot;5\n1;2;other;7\n";
    assert_eq!(log(rows).unwrap().required, [[1.0], [5.0]]);
    let mixed = log(format!("{rows}1;2;foot;7\n"));
    assert_mentions(mixed.unwrap_err(), &["row 5", "one strand"]);
}
