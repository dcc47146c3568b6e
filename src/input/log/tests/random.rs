//! One log in random forms, and then in broken ones. `CASTER_OPT_RANDOM_CASES` sets how many.

use fastrand::Rng;
use jiff::Timestamp;

use super::*;

const ROWS: usize = 9;
/// On 13 March, which cannot be a month, shortly before midnight.
const START_S: i64 = 1_741_910_280;
/// Each with what one of ours is in it.
const SPEEDS: [(&str, f64); 6] = [
    ("m/min", 1.0),
    ("m/s", 1.0 / 60.0),
    ("mm/s", 1e3 / 60.0),
    ("in/min", 39.370_078_74),
    ("ft/min", 3.280_839_895),
    ("mm/min", 1e3),
];
const FLOWS: [(&str, f64); 4] = [
    ("L/min", 1.0),
    ("m³/h", 0.06),
    ("gpm", 0.264_172_052_4),
    ("l/s", 1.0 / 60.0),
];
const DEGREES: [(&str, f64, f64); 3] = [("°C", 1.0, 0.0), ("K", 1.0, 273.15), ("°F", 1.8, 32.0)];
const CLOCKS: [&str; 6] = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%SZ",
    "%Y%m%dT%H%M%S",
    "%d.%m.%Y %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%s",
];

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("CASTER_OPT_RANDOM_CASES").map_or(usual, |count| count.parse().unwrap())
}

/// The speed, the flow and the pour at one row.
fn truth(row: usize) -> [f64; 3] {
    let wave = (row as f64).sin();
    [1.1 + 0.3 * wave, 700.0 + 400.0 * wave, 1540.0 + 9.0 * wave]
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// The file, and the `--column` options that it needs.
fn written(rng: &mut Rng) -> (Vec<u8>, Vec<String>) {
    let (speed, flow, degree) = (pick(rng, &SPEEDS), pick(rng, &FLOWS), pick(rng, &DEGREES));
    let (units, (separator, mark)) = (
        [speed.0, flow.0, degree.0],
        pick(
            rng,
            &[
                (",", "."),
                (";", ","),
                ("\t", "."),
                ("\t", ","),
                ("|", "."),
                ("   ", "."),
            ],
        ),
    );
    let value = |row: usize, tag: usize| {
        let converted =
            truth(row)[tag] * [speed.1, flow.1, degree.1][tag] + [0.0, 0.0, degree.2][tag];
        format!("{converted:.9}").replace('.', mark)
    };
    let clock = rng.usize(..CLOCKS.len() + 2);
    let stamp = |row: usize| {
        let time_s = START_S + 30 * row as i64;
        match CLOCKS.get(clock) {
            Some(form) => Timestamp::from_second(time_s)
                .unwrap()
                .strftime(form)
                .to_string(),
            None if clock == CLOCKS.len() => format!("{time_s}000"),
            None => format!("{:.7}", 25_569.0 + time_s as f64 / 86_400.0).replace('.', mark),
        }
    };
    let mut order = Vec::from_iter(0..ROWS);
    match rng.u8(..4) {
        0 => order.reverse(),
        1 => order.swap(3, 5),
        2 => order.insert(4, 3),
        _ => {}
    }
    let is_tagged = rng.bool();
    let names = if is_tagged {
        ["CC1.V", "CC1.F1", "CC1.TT"]
    } else {
        ["Speed", "foot", "pour_temperature"]
    };
    let headed = |tag: usize| format!("{} [{}]", names[tag], units[tag]);
    let wide = |first: &str, cell: &dyn Fn(usize) -> String| {
        [first.to_owned(), cell(0), cell(1), cell(2)].join(separator)
    };
    let mut lines = Vec::new();
    match rng.u8(..5) {
        layout @ 0..2 => {
            lines.push(wide("Timestamp", &|tag| {
                if layout == 0 {
                    headed(tag)
                } else {
                    names[tag].into()
                }
            }));
            if layout == 1 {
                lines.extend([
                    wide("Description", &|tag| format!("meter {tag}")),
                    wide("Unit", &|tag| units[tag].into()),
                ]);
            }
            lines.extend(
                order
                    .iter()
                    .map(|&row| wide(&stamp(row), &|tag| value(row, tag))),
            );
        }
        2 => {
            let pairs =
                |pair: &dyn Fn(usize) -> [String; 2]| [0, 1, 2].map(pair).concat().join(separator);
            lines.push(pairs(&|tag| ["Time".into(), headed(tag)]));
            lines.extend(
                order
                    .iter()
                    .map(|&row| pairs(&|tag| [stamp(row), value(row, tag)])),
            );
        }
        layout => {
            let mut cells = Vec::from_iter(
                order
                    .iter()
                    .flat_map(|&row| [0, 1, 2].map(|tag| (tag, row))),
            );
            cells.sort_by_key(|&(tag, _)| if layout == 3 { tag } else { 0 });
            lines.push(["TagName", "Timestamp", "Value", "Unit"].join(separator));
            lines.extend(cells.iter().map(|&(tag, row)| {
                [names[tag], &stamp(row), &value(row, tag), units[tag]].join(separator)
            }));
        }
    }
    let text = lines.join(pick(rng, &["\n", "\r\n"]));
    let bytes = match rng.u8(..4) {
        0 => format!("\u{feff}{text}").into(),
        1 => format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        2 => encoding_rs::WINDOWS_1252.encode(&text).0.into(),
        _ => text.into(),
    };
    let ours = ["speed_m_per_min", "foot", "pour_temperature_c"]
        .into_iter()
        .zip(names);
    (
        bytes,
        ours.filter(|_| is_tagged)
            .map(|(ours, tag)| format!("{ours}={tag}"))
            .collect(),
    )
}

#[test]
fn one_log_reads_the_same_in_any_form() {
    for seed in seeds(1000) {
        let (bytes, columns) = written(&mut Rng::with_seed(seed));
        let shown = format!("seed {seed}:\n{}", String::from_utf8_lossy(&bytes));
        let log = log_with(
            &bytes,
            &Vec::from_iter(columns.iter().map(String::as_str)),
            &[],
        );
        let log = log.unwrap_or_else(|error| panic!("{error} in {shown}"));
        assert!(
            log.warnings.is_empty() && log.time_s.len() == ROWS,
            "{log:?} from {shown}"
        );
        for row in 0..ROWS {
            let found = [
                log.required[0][row],
                log.required[1][row],
                log.optional[0].as_ref().unwrap()[row],
            ];
            let is_same = found
                .iter()
                .zip(truth(row))
                .all(|(found, truth)| (found / truth - 1.0).abs() < 1e-7);
            assert!(
                is_same && log.time_s[row] == 30.0 * row as f64,
                "{log:?} from {shown}"
            );
        }
    }
}

#[test]
fn a_mangled_log_is_read_whole_or_refused() {
    for seed in seeds(3000) {
        let rng = &mut Rng::with_seed(seed);
        let (bytes, columns) = written(rng);
        let bytes = crate::input::tests::mangled(bytes, rng);
        if let Ok(log) = log_with(
            &bytes,
            &Vec::from_iter(columns.iter().map(String::as_str)),
            &[],
        ) {
            let is_whole = |column: &Vec<f64>| {
                column.len() == log.rows.len() && !column.iter().any(|value| value.is_nan())
            };
            assert!(
                log.required.iter().chain([&log.time_s]).all(is_whole),
                "seed {seed}"
            );
            assert!(log.time_s.is_sorted_by(|a, b| a < b), "seed {seed}");
        }
    }
}
