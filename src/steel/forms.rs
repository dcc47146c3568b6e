//! One made-up steel, tabled in the units and layouts of other programs.

use std::path::Path;

use super::{ImportOptions, Steel};
use crate::input::InputError;
use crate::input::tests::{assert_mentions, file, mangled};

/// °C, kJ/kg, W/(m K), kg/m³ and the liquid fraction.
const ROWS: [[f64; 5]; 5] = [
    [25.0, 0.0, 50.0, 7850.0, 0.0],
    [800.0, 520.0, 27.0, 7600.0, 0.0],
    [1460.0, 980.0, 33.0, 7300.0, 0.0],
    [1510.0, 1280.0, 35.0, 7000.0, 1.0],
    [1620.0, 1370.0, 35.0, 6900.0, 1.0],
];
const METRIC: [&str; 5] = [
    "T (C)",
    "H (kJ/kg)",
    "k (W/(m K))",
    "Density (kg/m3)",
    "Liquid fraction",
];

fn table(headings: [&str; 5], between: &str, convert: impl Fn([f64; 5]) -> [f64; 5]) -> String {
    let rows = ROWS.map(|row| convert(row).map(|cell| format!("{cell:.6}")).join(between));
    format!("{}\n{}\n", headings.join(between), rows.join("\n"))
}

fn load(contents: impl AsRef<[u8]>, options: &ImportOptions) -> Result<Steel, InputError> {
    Steel::load(
        file(".txt", contents).path().to_str().unwrap(),
        Path::new(""),
        options,
    )
}

fn plain(contents: impl AsRef<[u8]>) -> Result<Steel, InputError> {
    load(contents, &ImportOptions::default())
}

fn twins() -> [String; 7] {
    let imperial = [
        "Temperature (°F)",
        "Enthalpy (Btu/lb)",
        "Conductivity (Btu/(hr ft °F))",
        "Density (lb/ft³)",
        "fl",
    ];
    let mut molar = METRIC;
    molar[1] = "H (kJ/mol)";
    [
        table(imperial, ",", |[t, h, k, rho, fl]| {
            [
                1.8 * t + 32.0,
                h / 2.326,
                k / 1.730_735,
                rho / 16.018_46,
                fl,
            ]
        }),
        table(molar, ",", |[t, h, k, rho, fl]| {
            [t, h * 0.055_85, k, rho, fl]
        }),
        table(METRIC, " ", |row| row),
        table(METRIC, "    ", |row| row),
        format!(
            "# {}",
            table(
                ["T[C]", "H[kJ/kg]", "k[W/m/K]", "rho[kg/m3]", "fl"],
                " ",
                |row| row
            )
        ),
        table(
            [
                "T",
                "H",
                "k",
                "rho",
                "fl\n(C) (kJ/kg) (W/(m K)) (kg/m3) (-)",
            ],
            " ",
            |row| row,
        ),
        format!(
            "```\n{}```\n",
            table(METRIC, ",", |row| row).replace("520", "５２０")
        ),
    ]
}

#[test]
fn every_twin_is_the_same_steel() {
    let numbers = |steel: &Steel| {
        Vec::from_iter(steel.points().iter().flat_map(|point| {
            [
                point.temperature_c,
                point.enthalpy_j_m3,
                point.conductivity_w_mk,
            ]
        }))
    };
    let clean = numbers(&plain(table(METRIC, ",", |row| row)).unwrap());
    for twin in twins() {
        let steel = plain(&twin).unwrap_or_else(|error| panic!("{error} in {twin}"));
        let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-5 * a.abs();
        assert!(
            clean.iter().zip(&numbers(&steel)).all(is_near) && steel.warnings().is_empty(),
            "{twin}"
        );
    }
    let short = twins()[3].replace("27.000000", "");
    assert_mentions(plain(short).unwrap_err(), &["row 3", "4 cells"]);
}

#[test]
fn two_rows_at_one_temperature_are_a_step_in_either_order() {
    let mut rows = [
        "25,0,50,0",
        "910,600,27,0",
        "910,616,28,0",
        "1536,1050,33,0",
        "1536,1297,40,1",
        "1700,1430,40,1",
    ];
    let options = ImportOptions {
        density_kg_m3: Some(7000.0),
        ..ImportOptions::default()
    };
    for _ in 0..2 {
        let steel = load(
            format!("T (C),H (kJ/kg),k,fl\n{}", rows.join("\n")),
            &options,
        )
        .unwrap();
        assert_eq!((steel.solidus_c(), steel.liquidus_c()), (1536.0, 1536.1));
        assert_eq!(
            (
                steel.freezing_enthalpy_j_m3(),
                steel.points()[4].conductivity_w_mk
            ),
            (247e3 * 7000.0, 40.0)
        );
        assert_mentions(&steel.warnings()[0], &["910, 1536", "step"]);
        rows.reverse();
    }
}

#[test]
fn what_is_no_steel_is_warned_of_and_what_is_no_table_is_named() {
    let false_kelvin = table(METRIC, ",", |row| row).replace("T (C)", "T (K)");
    assert_mentions(
        &plain(false_kelvin).unwrap().warnings()[0],
        &["-248", "--temperature-unit C"],
    );
    let tailed = table(METRIC, ",", |row| row).replace(
        "1460.000000,980.000000,33.000000,7300.000000,0.000000",
        "1250,830,30,7400,0\n1460,980,33,7300,0.05",
    );
    assert_mentions(
        &plain(&tailed).unwrap().warnings()[0],
        &["tail", "1460", "--solidus"],
    );
    for (text, format) in [
        ("*Material, name=A\n*Density\n7400.,\n", "keyword deck"),
        ("MP,KXX,1,30\n", "keyword deck"),
        ("{\"T\": [1]}", "JSON"),
        ("<?xml ?>", "XML"),
    ] {
        assert_mentions(plain(text).unwrap_err(), &[format, "CSV"]);
    }
}

#[test]
fn a_mangled_table_is_a_sound_steel_or_refused() {
    let (twins, count) = (
        twins(),
        std::env::var("CASTER_OPT_RANDOM_CASES").map_or(2000, |count| count.parse().unwrap()),
    );
    for seed in 0..count {
        let rng = &mut fastrand::Rng::with_seed(seed);
        if let Ok(steel) = plain(mangled(twins[rng.usize(..twins.len())].clone().into(), rng)) {
            let rises = steel.points().is_sorted_by(|a, b| {
                a.temperature_c < b.temperature_c && a.enthalpy_j_m3 < b.enthalpy_j_m3
            });
            assert!(rises, "seed {seed}");
        }
    }
}
