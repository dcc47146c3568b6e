//! Steels against equilibrium calculations, hand sums and tables made by others.

use std::path::Path;

use super::point::blend;
use super::*;
use crate::input::InputError;
use crate::input::tests::{assert_mentions, file};

const DEFAULT: &str = include_str!("../../data/steels/11325.toml");
const RANGE: &str =
    "solidus_c = 1450\nliquidus_c = 1500\ndensity_kg_m3 = 7000\nconductivity_w_mk = 30\n";

fn load(spec: &str) -> Result<Steel, InputError> {
    Steel::load(spec, Path::new(""), &ImportOptions::default())
}

fn load_file(path: &Path, options: &str) -> Result<Steel, InputError> {
    Steel::load(
        path.to_str().unwrap(),
        Path::new(""),
        &toml::from_str(options).unwrap(),
    )
}

fn import(csv: &str, options: &str) -> Result<Steel, InputError> {
    load_file(file(".csv", csv).path(), options)
}

fn edited(from: &str, to: &str) -> Result<Steel, InputError> {
    assert!(DEFAULT.contains(from));
    Steel::from_toml(&DEFAULT.replace(from, to), "my.toml")
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

/// The oracle is pycalphad with MatCalc's open `mc_fe` database.
#[test]
fn compositions_freeze_close_to_equilibrium() {
    for (spec, liquidus_c, solidus_c) in [
        ("C=0.10,Mn=0.40,Si=0.02", 1528.0, 1493.0),
        ("c = 0.17% mn = 1.40% si = 0.30%", 1514.5, 1478.5),
        ("Si=0,25;C=0,45,Mn=0,70", 1495.0, 1431.5),
    ] {
        let steel = load(spec).unwrap();
        assert_near(steel.liquidus_c(), liquidus_c, 4.0);
        assert!(
            (-35.0..=10.0).contains(&(steel.solidus_c() - solidus_c)),
            "{spec}"
        );
        assert_eq!(steel.warnings(), [""; 0]);
    }
}

/// The same oracle, to 6 %: EN 1993-1-2 is one curve for all carbon steels.
#[test]
fn a_composition_has_about_the_equilibrium_enthalpy() {
    let steel = load("C=0.10,Mn=0.40,Si=0.02").unwrap();
    for (at, expected) in [
        (400.0, 197.6),
        (600.0, 336.2),
        (800.0, 530.5),
        (1000.0, 676.6),
        (1200.0, 804.3),
        (1400.0, 938.3),
        (1600.0, 1351.2),
    ] {
        let kj_kg = (steel.enthalpy_at(at) - steel.enthalpy_at(25.0))
            / family::LOW_ALLOY.density_kg_m3
            / 1e3;
        assert_near(kj_kg, expected, 0.06 * expected);
    }
}

#[test]
fn odd_compositions_warn_or_are_refused() {
    assert_mentions(
        &load("C=0.05,Cr=9").unwrap().warnings()[0],
        &["Cr = 9", "outside"],
    );
    for (spec, part) in [
        ("C=45", "0 to 2.1"),
        ("C=nan", "NaN"),
        ("C=0.1,Xy=1", "Xy"),
        ("C=0.1,c=0.2", "twice"),
        ("Mn=1", "must give C"),
        ("C=0.1,Mn", "not a number"),
        ("C=1,S=9", "too far"),
    ] {
        assert_mentions(load(spec).unwrap_err(), &[part]);
    }
}

/// Pichler et al. (2020) measured NIST's SRM 1155a, whose analysis this is. The width of the
/// range is taken from it, but the liquidus and the heat are not.
#[test]
fn stainless_steel_freezes_where_it_was_measured_to() {
    let standard =
        "C=0.026,Si=0.521,Mn=1.593,P=0.0271,Cr=17.803,Ni=12.471,Mo=2.188,Cu=0.2431,V=0.0725";
    for steel in ["316L", standard].map(|spec| load(spec).unwrap()) {
        assert_near(steel.liquidus_c(), 1435.0, 10.0);
        assert_near(steel.solidus_c(), 1402.0, 15.0);
        // Their 290 kJ/kg at their 7107 kg/m³.
        assert_near(steel.freezing_enthalpy_j_m3(), 2.061e9, 0.1e9);
        assert_eq!((steel.warnings(), steel.ae3_c()), (&[][..], None));
    }
    // A plausibility check: no measurement is on record for 1455 °C.
    for spec in ["304", "C=0.05,Mn=1.2,Si=0.45,Cr=18.2,Ni=8.1"] {
        assert_near(load(spec).unwrap().liquidus_c(), 1455.0, 10.0);
    }
}

#[test]
fn a_heat_analysis_keeps_its_traces_out_of_the_model_and_says_so() {
    let plain = load("C=0.2,Mn=0.6,Si=0.2").unwrap();
    let heat = load("C=0.2,Mn=0.6,Si=0.2,Ca=0.001,Pb=0,SN=<0.002,Fe=98.9").unwrap();
    assert_eq!(heat.points(), plain.points());
    assert_mentions(&heat.warnings()[0], &["ignores trace", "Ca, Pb, Sn"]);
    assert_mentions(
        &load("C=0.8,W=6").unwrap().warnings()[0],
        &["W = 6", "outside"],
    );
}

#[test]
fn a_peritectic_grade_is_known_by_its_ferrite_potential() {
    let steel = load("C=0.11,Mn=1,Si=0.25").unwrap();
    // 2.5 (0.5 − 0.11 − 0.04 + 0.035), and 910 − 203 √0.11 + 11.175 − 30.
    assert_near(steel.ferrite_potential().unwrap(), 0.9625, 1e-9);
    assert_near(steel.ae3_c().unwrap(), 823.85, 0.01);
    assert!(steel.is_peritectic());
    assert!(
        ["DC04", "C45", "304", "11325"]
            .iter()
            .all(|spec| !load(spec).unwrap().is_peritectic())
    );
}

#[test]
fn the_solid_fraction_is_the_tables_own_or_else_linear_in_temperature() {
    let at_c = |steel: &Steel| {
        [1.0, 0.8, 0.4, 0.0].map(|fraction| steel.temperature_at_solid_fraction_c(fraction))
    };
    let rows = "T (C),H (J/m3),fs\n0,0,1\n1450,7e9,1\n1490,7.6e9,0.8\n1500,9e9,0\n1600,9.6e9,0\n";
    let stated = import(rows, "conductivity_w_mk = 30").unwrap();
    assert_eq!(at_c(&stated), [1450.0, 1490.0, 1495.0, 1500.0]);
    let plain = import(&rows.replace(",fs", ",other"), RANGE).unwrap();
    for (found, expected) in at_c(&plain)
        .into_iter()
        .zip([1450.0, 1460.0, 1480.0, 1500.0])
    {
        assert_near(found, expected, 1e-6);
    }
    for (fractions, rule) in [
        ("1, 1, 1.2, 0, 0", "from 0 to 1"),
        ("0, 0, 0.2, 1, 1", "1 up to the solidus"),
        ("1, 1, 0.8, 0.1, 0", "0 from the liquidus"),
        ("1, 0", "has 2 entries"),
    ] {
        let text = stated
            .to_toml()
            .replace("1.0, 1.0, 0.8, 0.0,\n    0.0,", fractions);
        assert_mentions(
            Steel::from_toml(&text, "my.toml").unwrap_err(),
            &["solid_fraction", rule],
        );
    }
}

#[test]
fn grades_resolve_however_they_are_typed() {
    for (spec, name) in [
        ("11 325", "11325"),
        ("s355 j2", "S355J2"),
        ("42CRMO4", "42CrMo4"),
        ("1.0503", "C45"),
        ("1.4301", "304"),
        ("1.4404", "316L"),
        ("aisi 430", "430"),
        ("52100", "100Cr6"),
    ] {
        assert_eq!(load(spec).unwrap().name(), name);
    }
    assert_mentions(load("S355").unwrap_err(), &["Did you mean S355J2"]);
    assert_mentions(
        load("absent.csv").unwrap_err(),
        &["absent.csv", "no such file"],
    );
}

#[test]
fn every_grade_suits_the_kernels_and_exports_without_loss() {
    for name in Steel::grades() {
        let steel = load(name).unwrap();
        let points = steel.points();
        assert_eq!((steel.name(), steel.warnings()), (name, &[][..]));
        assert!(!steel.source().is_empty() && points.len() <= thinning::MAX_ROWS);
        assert!(
            points
                .windows(2)
                .all(|pair| pair[0].temperature_c < pair[1].temperature_c
                    && pair[0].enthalpy_j_m3 < pair[1].enthalpy_j_m3)
        );
        let range = [steel.solidus_c(), steel.liquidus_c()];
        assert!(
            range
                .iter()
                .all(|&at| points.iter().any(|point| point.temperature_c == at))
        );
        assert_eq!(Steel::from_toml(&steel.to_toml(), name).unwrap(), steel);
        let imported = import(&steel.to_csv(), "").unwrap();
        assert_eq!(imported.points(), points);
        assert_eq!(imported.solid_fraction(), steel.solid_fraction());
        assert_eq!([imported.solidus_c(), imported.liquidus_c()], range);
    }
}

#[test]
fn stirring_leaves_the_solid_alone() {
    let steel = edited(
        "solidus_c = 1490",
        "solidus_c = 1490\nliquid_conductivity_factor = 3",
    )
    .unwrap();
    for (at, expected) in [
        (1000.0, 33.0),
        (1490.0, 33.0),
        (1500.5, 66.0),
        (1511.0, 99.0),
        (1600.0, 99.0),
    ] {
        assert_near(
            point_at(steel.points(), at).conductivity_w_mk,
            expected,
            1e-9,
        );
    }
}

#[test]
fn a_narrow_freezing_range_is_kept_as_written() {
    let text = "solidus_c = 1499.95\nliquidus_c = 1500.05\nconductivity_w_mk = [30, 30, 30, 30]\n\
                temperature_c = [0, 1499.95, 1500.05, 1700]\nenthalpy_j_m3 = [0, 7.5e9, 9.5e9, 10.5e9]";
    let steel = Steel::from_toml(text, "neumann.toml").unwrap();
    assert_eq!(
        (steel.name(), steel.points().len(), steel.warnings().len()),
        ("neumann", 4, 0)
    );
    assert_near(steel.enthalpy_at(1500.0), 8.5e9, 1.0);
}

#[test]
fn a_faulty_steel_file_is_refused_by_key_and_rule() {
    for (from, to, parts) in [
        (
            "solidus_c = 1490",
            "solidus_c = 1520",
            &["my.toml", "1520", "swapped"][..],
        ),
        (
            "liquidus_c = 1511",
            "liquidus_c = 1784",
            &["liquidus_c", "kelvin"],
        ),
        (
            "liquidus_c = 1511",
            "liquidus_c = 1600",
            &["beyond the liquidus"],
        ),
        ("w_mk = 33", "w_mk = nan", &["conductivity_w_mk", "NaN"]),
        ("w_mk = 33", "w_mk = 0.33", &["conductivity_w_mk", "0.33"]),
        ("w_mk = 33", "w_mk = [33, 30]", &["2 entries", "19"]),
        (
            "w_mk = 33",
            "w_mk = true",
            &["conductivity_w_mk", "a number, or a list"],
        ),
        ("4.39e9", "4.0e9", &["must rise", "800 °C"]),
        ("4.39e9", "inf", &["800 °C", "finite"]),
        ("1.066e10", "1.066e100", &["exponents"]),
        ("775, 800", "800, 775", &["775 follows 800"]),
        ("format = 1", "format = 2", &["`format` is 2"]),
        ("solidus_c", "solidus", &["did you mean `solidus_c`"]),
        (
            "format = 1",
            "composition = { C = 0.1 }",
            &["do not go together"],
        ),
    ] {
        assert_mentions(edited(from, to).unwrap_err(), parts);
    }
    let without_latent_heat = edited("1.0098e10, 1.066e10", "7.99e9, 8.5e9").unwrap();
    assert_mentions(
        &without_latent_heat.warnings()[0],
        &["latent heat", "missing"],
    );
}

/// 700 J/(kg K) throughout and 250 kJ/kg of latent heat, at 7000 kg/m³.
#[test]
fn every_way_of_stating_the_heat_gives_the_same_steel() {
    let latent = format!("{RANGE}latent_heat_kj_kg = 250");
    let units = format!("{RANGE}temperature_unit = 'C'\nenthalpy_unit = 'J/g'");
    for (csv, options) in [
        (
            "T (°C),H (kJ/kg)\n0,0\n1450,1015\n1500,1300\n1600,1370",
            RANGE,
        ),
        ("T;H\n0;0\n1450;1015\n1500;1300\n1600;1370", &units),
        (
            "Temperature, K;Enthalpy, J/m³\n1873,15;9,59e9\n1773,15;9,1e9\n1723,15;7,105e9\n273,15;0",
            RANGE,
        ),
        ("temp_c,cp [J/(kg·K)]\n0,700\n1600,700", &latent),
        ("T/C,Enthalpy (J/kg)\n0,0\n1600,1120000", &latent),
        (
            "T,cp,Latent heat,k,rho,Solid fraction\n°C,J/(g K),kJ/kg,W m-1 K-1,g/cm3,%\n\
             0,0.7,250,30,7.8,100\n1450,0.7,,,7,100\n1500,0.7,,,6.9,0\n1600,0.7,,30,6.8,0",
            "",
        ),
    ] {
        let steel = import(csv, options).unwrap_or_else(|error| panic!("{error} in {csv}"));
        assert_eq!(
            (steel.solidus_c(), steel.liquidus_c(), steel.warnings()),
            (1450.0, 1500.0, &[][..])
        );
        for (at, kj_kg) in [(1000.0, 700.0), (1475.0, 1157.5), (1600.0, 1370.0)] {
            assert_near(steel.enthalpy_at(at), kj_kg * 7e6, 1.0);
        }
    }
}

#[test]
fn a_table_that_reads_two_ways_names_the_option() {
    let rows = "\n0,0\n1450,1015\n1500,1300\n1600,1370";
    let twice = format!("{RANGE}latent_heat_kj_kg = 250");
    for (header, options, part) in [
        ("T,H (kJ/kg)", RANGE, "--temperature-unit"),
        ("T (C),H", RANGE, "--enthalpy-unit"),
        ("T (C),H (kJ/kg)", "", "--solidus"),
        (
            "T (C),H (kJ/kg)",
            "solidus_c = 1450\nliquidus_c = 1500",
            "--density",
        ),
        ("T (C),H (kJ/kg)", &twice, "twice"),
        ("T (C),H (J/kg)", RANGE, "check its unit"),
    ] {
        assert_mentions(
            import(&format!("{header}{rows}"), options).unwrap_err(),
            &[part],
        );
    }
    for (csv, parts) in [
        (
            "T (C),cp (J/kgK)\n0,700\n1600,700",
            &["no latent heat", "--latent-heat"][..],
        ),
        ("T (C),cp (J/kgK)\n1000,700\n1600,700", &["starts at 1000"]),
        (
            "T (C),H (J/g),Enthalpy (J/g)\n0,0,0\n1600,1370,1620",
            &["H (J/g)", "--enthalpy-column"],
        ),
        (
            "T (C),H (J/g)\n0,0\n900,800\n1000,700\n1600,1370",
            &["rows 3 and 4", "must rise"],
        ),
    ] {
        assert_mentions(import(csv, RANGE).unwrap_err(), parts);
    }
}

#[test]
fn a_windows_table_with_a_gap_imports_with_a_warning() {
    let table = file(
        ".csv",
        b"T (\xb0C);H (GJ/m\xb3)\n0;0\n700;#DIV/0!\n1450;7,1\n1500;9,1\n1600;9,6",
    );
    let steel = load_file(table.path(), RANGE).unwrap();
    assert_near(steel.enthalpy_at(1500.0), 9.1e9, 1.0);
    assert_mentions(&steel.warnings()[0], &["row 3", "left out"]);
}

#[test]
fn a_steel_file_finds_its_table_beside_it() {
    let table = file(
        ".csv",
        "T (C),H (kJ/kg)\n0,0\n1450,1015\n1500,1300\n1600,1370",
    );
    let name = table.path().file_name().unwrap().display();
    let steel = file(
        ".toml",
        format!("name = 'mine'\ntable = '{name}'\n[import]\n{RANGE}"),
    );
    let steel = load_file(steel.path(), "conductivity_w_mk = 25").unwrap();
    assert_eq!(
        (steel.name(), steel.points()[0].conductivity_w_mk),
        ("mine", 25.0)
    );
}

/// Enthalpy and potential are known in closed form here.
#[test]
fn a_long_table_is_thinned_within_the_stated_tolerance() {
    let melted = |at: f64| ((at - 1450.0) / 50.0).clamp(0.0, 1.0);
    let enthalpy = |at: f64| 4e6 * at + 700.0 * at * at + 1.9e9 * melted(at).powi(3);
    let conductivity = |at: f64| 20.0 + 6e-6 * at * at;
    let potential = |at: f64| 20.0 * at + 2e-6 * at.powi(3);
    let temperatures = || (0..=5000).map(|step| f64::from(step) / 2.0);
    let rows: String = temperatures()
        .map(|at| {
            format!(
                "{at},{},{},{}\n",
                enthalpy(at),
                conductivity(at),
                melted(at)
            )
        })
        .collect();
    let steel = import(&format!("T (C),H (J/m3),k,fl\n{rows}"), "").unwrap();
    assert_eq!(steel.points().last().unwrap().temperature_c, 1800.0);
    assert_eq!(steel.warnings(), [""; 0]);

    let mut start_w_m = 0.0;
    for pair in steel.points().windows(2) {
        let (low, high) = (pair[0], pair[1]);
        let rise_w_m = (low.conductivity_w_mk + high.conductivity_w_mk) / 2.0
            * (high.temperature_c - low.temperature_c);
        for at in temperatures().filter(|at| (low.temperature_c..=high.temperature_c).contains(at))
        {
            let share =
                (enthalpy(at) - low.enthalpy_j_m3) / (high.enthalpy_j_m3 - low.enthalpy_j_m3);
            let tolerance_k = if at < 600.0 { 1.0 } else { 0.3 };
            assert_near(
                blend(low.temperature_c, high.temperature_c, share),
                at,
                tolerance_k,
            );
            assert_near(
                start_w_m + share * rise_w_m,
                potential(at),
                tolerance_k * conductivity(at),
            );
        }
        start_w_m += rise_w_m;
    }
}

#[test]
fn tables_made_by_others_import_with_one_option() {
    let Some(outside) = std::env::var_os("CASTER_OPT_OUTSIDE") else {
        return eprintln!("skipped: CASTER_OPT_OUTSIDE does not name the folder of outside files");
    };
    for name in ["alloy.csv", "stainless-1.4301.xlsx"] {
        let path = Path::new(&outside).join("steel").join(name);
        assert_mentions(
            load_file(&path, "").unwrap_err(),
            &["Enthalpy (J/kg)", "--enthalpy-column"],
        );
        let steel = load_file(&path, "enthalpy_column = 'Enthalpy (J/kg)'").unwrap();
        // From the table's rows: it melts from 1605 to 1735 K, and has 7262.34 kg/m³ at the solidus.
        // It has 905,867 J/kg at 1600 K and 1,186,577 at 1740 K.
        assert_eq!(
            (steel.solidus_c(), steel.liquidus_c(), steel.warnings()),
            (1331.85, 1461.85, &[][..])
        );
        let rise_j_m3 = steel.enthalpy_at(1740.0 - 273.15) - steel.enthalpy_at(1600.0 - 273.15);
        assert_near(rise_j_m3 / 7262.34, 281e3, 1e3);
    }
    let doubled = Path::new(&outside).join("steel/alloy.csv");
    let steel = load_file(&doubled, "enthalpy_column = 'Specific enthalpy'").unwrap();
    assert_mentions(&steel.warnings()[0], &["counted twice"]);
}
