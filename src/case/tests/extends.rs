//! Cases that extend others.

use tempfile::TempDir;

use super::*;
use crate::input::tests::assert_mentions;

const TABLE: &str = "water_l_m2s,htc_w_m2k\n1,300\n30,2000\n";

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

fn slab() -> &'static str {
    Case::preset("slab").unwrap()
}

fn line_with(text: &str, words: &str) -> String {
    format!(
        "line {}",
        1 + text.lines().position(|line| line.contains(words)).unwrap()
    )
}

#[test]
fn keys_are_laid_over_and_entries_merge_by_name() {
    let grade = "extends = 'machine.toml'\nsteel = 'C45'\nstrand.pour_temperature_c = 1520\n\
        [[zone]]\nname = 'bender'\nwater_max_l_min = 700\n\
        [[zone]]\nname = 'new'\nend_m = 6\nwater_max_l_min = 0\n\
        [[limit]]\nname = 'straightener'\nfrom_m = 16\nto_m = 17\n\
        [[limit]]\nname = 'exit'\nquantity = 'surface_temperature'\nat_m = 24\nmin = 700\n";
    let folder = folder(&[("machine.toml", slab()), ("grade.toml", grade)]);
    let whole = slab()
        .replace("\"S355J2\"", "'C45'")
        .replace("superheat_k = 25", "pour_temperature_c = 1520")
        .replace("= 80\nwater_max_l_min = 900", "= 80\nwater_max_l_min = 700")
        .replace(
            "name = \"upper bow\"",
            "name = 'new'\nend_m = 6\nwater_max_l_min = 0\n[[zone]]\nname = 'upper bow'",
        )
        .replace("at_m = 16.3", "from_m = 16\nto_m = 17")
        + "[[limit]]\nname = 'exit'\nquantity = 'surface_temperature'\nat_m = 24\nmin = 700\n";
    let inputs = |case: &Case| serde_json::to_string(case).unwrap();
    let case = Case::load(folder.path().join("grade.toml"), None).unwrap();
    assert_eq!(inputs(&case), inputs(&read(&whole).unwrap()));
    assert_eq!(inputs(&case), inputs(&read(case.text()).unwrap()));
    assert_eq!(
        inputs(&case),
        inputs(&read(&grade.replace("machine.toml", "slab")).unwrap())
    );
    assert_eq!(
        Vec::from_iter(case.files()),
        [folder.path().join("machine.toml")]
    );

    let change = "zone.foot.water_max_l_min=800".parse().unwrap();
    let case = Case::load_with(folder.path().join("grade.toml"), None, &[change]).unwrap();
    assert_eq!(case.loops()[0].max, 800.0);
}

#[test]
fn paths_count_from_the_file_that_names_them() {
    let steel = read(slab()).unwrap().steel().to_toml();
    let machine = slab().replace("\"S355J2\"", "'steels/heat.toml'").replace(
        "water_min_l_min = 150",
        "law = 'table'\ntable_file = 'nozzle.csv'",
    );
    let folder = folder(&[
        ("plant/machine.toml", &machine),
        ("plant/steels/heat.toml", &steel),
        ("plant/nozzle.csv", TABLE),
        ("plant/lines/line.toml", "extends = '../machine.toml'"),
        ("grades/nozzle.csv", "not this one"),
        ("grades/grade.toml", "extends = '../plant/lines/line.toml'"),
    ]);
    let case = Case::load(folder.path().join("grades/grade.toml"), None).unwrap();
    assert_eq!(case.files().count(), 4);
    let copy = case.text_with_efficiencies(&[0.9; 5], None).unwrap();
    assert_eq!(read(&copy).unwrap().loops()[0].efficiency, 0.9);
}

#[test]
fn an_error_names_the_file_and_the_line_at_fault() {
    let grade = "extends = 'machine.toml'\n\n[[zone]]\nname = 'bender'\nwater_max_l_min = 700\n";
    for (in_machine, sound, faulty) in [
        (true, "end_m = 8.2", "end_m = 3"),
        (true, "thickness_mm = 230", "thicknes_mm = 230"),
        (true, "length_m = 24", "length_m = = 24"),
        (true, "emissivity = 0.8", "emissivity = 'high'"),
        (false, "water_max_l_min = 700", "water_max_l_min = -7"),
        (false, "water_max_l_min = 700", "water_mx_l_min = 700"),
        (false, "machine.toml", "missing.toml"),
    ] {
        let mut files = [
            ("grade.toml", grade.to_owned()),
            ("machine.toml", slab().to_owned()),
        ];
        let (name, text) = &mut files[usize::from(in_machine)];
        *text = text.replacen(sound, faulty, 1);
        let place = format!("{name}: {}", line_with(text, faulty));
        let folder = folder(&files.each_ref().map(|(name, text)| (*name, text.as_str())));
        assert_mentions(
            Case::load(folder.path().join("grade.toml"), None).unwrap_err(),
            &[&place],
        );
    }
    let twice = "extends = 'slab'\nzone = [{ name = 'foot', efficiency = 0.9 }, { name = 'foot', end_m = 23, water_max_l_min = 9 }]";
    assert_mentions(
        read(twice).unwrap_err(),
        &["mine.toml: line 2", "already used"],
    );
}

#[test]
fn a_circle_is_refused() {
    let folder = folder(&[
        ("a.toml", "extends = 'sub/b.toml'"),
        ("sub/b.toml", "extends = '../a.toml'"),
        ("c.toml", "extends = 'c.toml'"),
    ]);
    for name in ["a.toml", "c.toml"] {
        assert_mentions(
            Case::load(folder.path().join(name), None).unwrap_err(),
            &["circle", "line 1"],
        );
    }
}

#[test]
fn a_fenced_case_reaches_no_further_through_another() {
    let reaching = slab().replace(
        "water_min_l_min = 150",
        "law = 'table'\ntable_file = '../../nozzle.csv'",
    );
    let folder = folder(&[
        ("machine.toml", slab()),
        ("nozzle.csv", TABLE),
        ("home/sub/inside.toml", slab()),
        ("home/sub/onward.toml", "extends = '../../machine.toml'"),
        ("home/sub/reaching.toml", &reaching),
        ("uploads/uploaded.toml", slab()),
    ]);
    let root = dunce::canonicalize(folder.path()).unwrap();
    let fenced = |name: &Path| {
        let reach = Reach::fenced(Some(&root.join("home")), &root.join("uploads"));
        Case::read(
            &format!("extends = '{}'", name.display()),
            "mine.toml",
            reach,
            None,
        )
    };
    for name in ["sub/inside.toml", "uploaded.toml", "slab"] {
        assert_eq!(fenced(name.as_ref()).unwrap().zones().len(), 5);
    }
    for name in [
        "../machine.toml".into(),
        root.join("machine.toml"),
        "sub/onward.toml".into(),
        "sub/reaching.toml".into(),
    ] {
        assert_mentions(fenced(&name).unwrap_err(), &["reads no others"]);
    }
}
