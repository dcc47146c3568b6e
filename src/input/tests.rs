//! Synthetic files, written the way people and spreadsheets write them.

use std::fmt::Display;
use std::io::Write;

use tempfile::NamedTempFile;

use super::log::LogColumns;
use super::*;

pub fn file(ending: &str, contents: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::with_suffix(ending).unwrap();
    file.write_all(contents.as_ref()).unwrap();
    file
}

#[track_caller]
pub fn assert_mentions(message: impl Display, parts: &[&str]) {
    let message = message.to_string();
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in: {message}");
    }
}

/// With a few pieces cut out, repeated or put in.
pub fn mangled(mut bytes: Vec<u8>, rng: &mut fastrand::Rng) -> Vec<u8> {
    let pieces = [
        ",", ";", " ", "\n", "\"", "-", ":", ".", "0", "9", "e308", "(", "]", "Bad", "#", "é",
        "１", "T", "\0", "=",
    ];
    for _ in 0..rng.usize(1..5) {
        let at = rng.usize(..=bytes.len());
        let span = at..bytes.len().min(at + rng.usize(..[2, 12, 80][at % 3]));
        let new = match rng.u8(..3) {
            0 => Vec::new(),
            1 => bytes[span.clone()].repeat(2),
            _ => pieces[rng.usize(..pieces.len())].into(),
        };
        bytes.splice(span, new);
    }
    bytes
}

fn log_with(contents: impl AsRef<[u8]>, options: &LogOptions) -> Result<LogColumns, InputError> {
    let wanted = |name, dimension| Wanted { name, dimension };
    read_log(
        file(".csv", contents).path(),
        &[
            wanted("speed_m_per_min", Dimension::Speed),
            wanted("1", Dimension::Flow),
        ],
        &[wanted("pyrometer", Dimension::Temperature)],
        options,
    )
}

fn log(contents: impl AsRef<[u8]>) -> Result<LogColumns, InputError> {
    log_with(contents, &LogOptions::default())
}

fn elapsed_s(stamps: &[&str], date_order: Option<DateOrder>) -> Result<Vec<f64>, InputError> {
    let rows: String = stamps
        .iter()
        .map(|stamp| format!("{stamp};1;2\n"))
        .collect();
    let options = LogOptions {
        date_order,
        ..LogOptions::default()
    };
    log_with(format!("Timestamp;speed_m_per_min;1\n{rows}"), &options).map(|log| log.time_s)
}

/// A workbook whose sheets hold the given rows of XML. Style 1 is a date and time.
pub fn workbook(sheets: &[&str]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let mut add = |name: &str, xml: &str| {
        archive
            .start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    };
    let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let (mut names, mut links) = (String::new(), String::new());
    for (index, rows) in sheets.iter().enumerate() {
        names += &format!(r#"<sheet name="S{index}" r:id="r{index}"/>"#);
        links += &format!(
            r#"<Relationship Id="r{index}" Type="{kinds}/worksheet" Target="worksheets/{index}.xml"/>"#
        );
        add(
            &format!("xl/worksheets/{index}.xml"),
            &format!(
                r#"<worksheet><dimension ref="A1:XFD1048576"/><sheetData>{rows}</sheetData></worksheet>"#
            ),
        );
    }
    add(
        "_rels/.rels",
        &format!(
            r#"<Relationships><Relationship Id="w" Type="{kinds}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
        ),
    );
    add(
        "xl/workbook.xml",
        &format!("<workbook><sheets>{names}</sheets></workbook>"),
    );
    add(
        "xl/_rels/workbook.xml.rels",
        &format!("<Relationships>{links}</Relationships>"),
    );
    add(
        "xl/styles.xml",
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#,
    );
    archive.finish().unwrap().into_inner()
}

#[test]
fn every_form_of_a_log_reads_the_same() {
    let clean = "time_s,speed_m_per_min,1\n0,1.25,1200\n30,0.5,1\n";
    let utf16 =
        |bytes: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(bytes).collect();
    let forms: [Vec<u8>; 12] = [
        format!("\u{feff}{clean}").into(),
        utf16(u16::to_le_bytes, &format!("\u{feff}{clean}")),
        utf16(u16::to_be_bytes, clean),
        clean.replace('\n', "\r").into(),
        [b"Z\xe1znam lit\xed \xe8. 1, 2\r\n\r\n", clean.as_bytes()].concat(),
        "sep=;\ntime_s;speed_m_per_min;1\n0;1,25;1.200\n;;\n30;0,5;1".into(),
        " Time (s) \t1 [l/min]\tnote\tSPEED (m/min)\n0\t1 200\tx\t1.25\n30\t1\t\t0.5\n".into(),
        "Time,Speed,1\ns,m/min,l/min\n0,1.25,\"1,200\"\n# pause\n30,0.5,1\n".into(),
        "time_min,speed_m_per_min,1\n0,1.25,1200\ntime_min,speed_m_per_min,1\n0.5,0.5,1\n".into(),
        "Date;Time;speed_m_per_min;1\n31.12.2023;23:59:45;1,25;1200\n1.1.2024;0:00:15;0,5;1".into(),
        "time_s,speed_m_per_min,1,note\n0,1.25,1200,\"two\nlines\"\n30,0.5,1,\n".into(),
        format!("# {clean}").into(),
    ];
    for form in forms {
        let shown = String::from_utf8_lossy(&form).into_owned();
        let log = log(form).unwrap_or_else(|error| panic!("{error} in {shown}"));
        assert_eq!(log.time_s, [0.0, 30.0], "{shown}");
        assert_eq!(log.required, [[1.25, 0.5], [1200.0, 1.0]], "{shown}");
        assert_eq!(log.optional, [None]);
    }
}

#[test]
fn rows_are_numbered_as_in_an_editor() {
    let log = log("Title\r\n\r\ntime_s,speed_m_per_min,1\r\n0,1,1\r\n\r\n1,1,1").unwrap();
    assert_eq!(log.rows, [4, 6]);
}

#[test]
fn a_faulty_log_is_refused_by_row_and_column() {
    for (rows, parts) in [
        ("0,Bad,1", &["row 2", "speed_m_per_min", "Bad"][..]),
        ("0,1,", &["row 2", "\"1\"", "empty cell"]),
        ("0,1,1e999", &["row 2", "not a number"]),
        ("0,1,1,9OO", &["row 2", "pyrometer", "not a number"]),
        ("5,1,1\n5,1,1", &["row 3", "must rise"]),
        ("0,1,5,200,900", &["row 2", "5 cells", "decimal commas"]),
        ("0,1.5,\"2,5\"", &["row 2", "2,5", "decimal point"]),
        ("0,1,1,\"x\n1,1,1,\n2,1,1,", &["row 2", "quote"]),
        ("", &["no rows"]),
    ] {
        assert_mentions(
            log(format!("time_s,speed_m_per_min,1,pyrometer\n{rows}")).unwrap_err(),
            parts,
        );
    }
    for (header, part) in [
        ("time_s,speed_m_per_min,1,1", "both headed"),
        ("time_s,speed_m_per_min,1,pyrometer (bar)", "a temperature"),
        ("time,speed_m_per_min,1,x", "no unit"),
        ("time_s,speed,1,x", "--column"),
    ] {
        assert_mentions(log(format!("{header}\n0,1,1,1")).unwrap_err(), &[part]);
    }
}

#[test]
fn a_number_that_reads_two_ways_needs_the_option() {
    let text = "time_s;speed_m_per_min;1\n0;1;1.200\n";
    assert_mentions(log(text).unwrap_err(), &["row 2", "1.200", "--decimal"]);
    for (mark, flow) in [(DecimalMark::Point, 1.2), (DecimalMark::Comma, 1200.0)] {
        let options = LogOptions {
            decimal: Some(mark),
            ..LogOptions::default()
        };
        assert_eq!(log_with(text, &options).unwrap().required[1], [flow]);
    }
}

#[test]
fn optional_columns_may_have_gaps_and_near_misses_warn() {
    let text =
        "time_s,speed_m_per_min,1,Pyrometer\n0,1,1,Bad\n1,1,1,#N/A\n2,1,1\n3,1,1,NaN\n4,1,1,950";
    let readings = log(text).unwrap().optional.remove(0).unwrap();
    assert!(readings[..4].iter().all(|reading| reading.is_nan()));
    assert_eq!(readings[4], 950.0);
    let slip = log(text.replace("Pyrometer", "pyrometr")).unwrap();
    assert_mentions(&slip.warnings[0], &["pyrometr", "--column"]);
}

#[test]
fn historian_tags_map_to_our_columns() {
    let text = "TS,CC1.Z1,CC1.V\n10:00:00,200,1.5\n10:00:02,210,1.4\n";
    let pairs = [
        ("time_s", "TS"),
        ("1", "cc1.z1"),
        ("speed_m_per_min", "CC1.V"),
    ];
    let columns = pairs
        .map(|(ours, theirs)| (ours.into(), theirs.into()))
        .into();
    let mut options = LogOptions {
        columns,
        ..LogOptions::default()
    };
    let log = log_with(text, &options).unwrap();
    assert_eq!(log.time_s, [0.0, 2.0]);
    assert_eq!(log.required, [[1.5, 1.4], [200.0, 210.0]]);
    options.columns.push(("zone 9".into(), "TS".into()));
    assert_mentions(
        log_with(text, &options).unwrap_err(),
        &["zone 9", "not one of our"],
    );
}

#[test]
fn clocks_give_elapsed_seconds() {
    for stamps in [
        ["2024-02-28T23:59:30Z", "2024-02-29T00:00:30Z"],
        ["2024-10-27 02:59:30+02:00", "2024-10-27 02:00:30 +0100"],
        ["13/01/2024 11:59:30 PM", "14/01/2024 12:00:30 AM"],
        ["1/13/24 11:59 am", "1/13/24 12:00 pm"],
        ["01/02/2024 10:00", "01/02/2024 10:01"],
        ["01/02/2024 23:59", "02/02/2024"],
        ["31-Dec-23 23:59:00,5", "01-Jan-24 00:00:00,5"],
        ["March 5, 2024 8:00", "March 5, 2024 8:01"],
        ["23:59:30", "00:00:30"],
    ] {
        assert_eq!(elapsed_s(&stamps, None), Ok(vec![0.0, 60.0]), "{stamps:?}");
    }
    assert_mentions(
        elapsed_s(&["10:00:05", "10:00:04"], None).unwrap_err(),
        &["row 3", "must rise"],
    );
    assert_mentions(
        elapsed_s(&["2023-02-29 10:00"], None).unwrap_err(),
        &["row 2", "not a timestamp"],
    );
}

#[test]
fn a_word_beside_a_date_is_not_midnight() {
    let text = "date,time,speed_m_per_min,1\n2024-01-05,Bad,1,1\n2024-01-05,10:00,1,1";
    assert_mentions(log(text).unwrap_err(), &["row 2", "Bad"]);
}

#[test]
fn day_and_month_are_never_guessed() {
    let stamps = ["01/02/2024 10:00", "03/02/2024 10:00"];
    assert_mentions(elapsed_s(&stamps, None).unwrap_err(), &["--date-order"]);
    assert_eq!(
        elapsed_s(&stamps, Some(DateOrder::DayFirst)).unwrap()[1],
        2.0 * 86_400.0
    );
    assert_eq!(
        elapsed_s(&stamps, Some(DateOrder::MonthFirst)).unwrap()[1],
        60.0 * 86_400.0
    );
}

#[test]
fn a_heading_in_any_code_page_finds_its_zone() {
    for (name, page) in [
        ("Oběh", encoding_rs::WINDOWS_1250),
        ("Зона", encoding_rs::WINDOWS_1251),
        ("二区", encoding_rs::GBK),
    ] {
        let table = file(".csv", page.encode(&format!("x;{name}\n1;2,5\n")).0);
        assert_eq!(
            read_columns(table.path(), &[name, "x"]).unwrap(),
            [[2.5], [1.0]]
        );
        assert!(read_columns(table.path(), &["Темп"]).is_err());
    }
}

#[test]
fn headings_survive_a_mac_or_a_spreadsheet() {
    let table = file(".csv", "Zo\u{301}na,1.0,11\n5,6,7\n");
    assert_eq!(
        read_columns(table.path(), &["Zóna", "1"]).unwrap(),
        [[5.0], [6.0]]
    );
    assert!(read_columns(table.path(), &["Zóna", "1.1"]).is_err());
}

#[test]
fn a_workbook_is_read_from_the_sheet_that_has_the_log() {
    let text = |text: &str| format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#);
    let header = format!(
        r#"<row r="3">{}{}<c><v>1</v></c></row>"#,
        text("Time"),
        text("speed_m_per_min")
    );
    let row = |number, day| {
        format!(
            r#"<row r="{number}"><c s="1"><v>{day}</v></c><c><v>1.125</v></c>{}</row>"#,
            text("2,5")
        )
    };
    let sheet = header + &row(4, 45_000.75) + &row(1_000_000, 45_001.0);
    let notes = format!("<row>{}</row>", text("Notes"));
    let log = log(workbook(&[&notes, &sheet])).unwrap();
    assert_eq!(log.time_s, [0.0, 6.0 * 3600.0]);
    assert_eq!(log.rows, [4, 1_000_000]);
    assert_eq!(log.required, [[1.125; 2], [2.5; 2]]);

    let twice = workbook(&[&sheet, &sheet]);
    assert_mentions(self::log(&twice).unwrap_err(), &["S0", "S1", "--sheet"]);
    let options = LogOptions {
        sheet: Some("s1".into()),
        ..LogOptions::default()
    };
    assert_eq!(log_with(&twice, &options).unwrap().rows.len(), 2);
}

#[test]
fn what_is_not_a_table_is_refused() {
    assert_mentions(log("").unwrap_err(), &["empty"]);
    let bomb = workbook(&[&" ".repeat(5 << 20)]);
    assert_mentions(log(bomb).unwrap_err(), &["unpacks to more than"]);
    assert_mentions(log([0; 100]).unwrap_err(), &["not a text file"]);
    assert_mentions(log("x".repeat(2 << 20)).unwrap_err(), &["longer than 1 MB"]);
    assert_mentions(log(b"PK\x03\x04 cut short").unwrap_err(), &["xlsx"]);
    assert_mentions(
        read_columns(&std::env::temp_dir(), &["x"]).unwrap_err(),
        &["folder"],
    );
    let large = file(".toml", "");
    large.as_file().set_len(5 << 20).unwrap();
    assert_mentions(
        read_toml_text(large.path()).unwrap_err(),
        &["limit is 4 MB"],
    );
}

#[test]
fn an_unknown_code_page_blocks_toml_only_where_it_matters() {
    let read = |bytes: &[u8]| read_toml_text(file(".toml", bytes).path());
    let shift_jis = read(b"name = \"\x95\x5c\x8e\xa6\"").unwrap();
    assert!(
        parse_toml::<toml::Table>(&shift_jis, "")
            .unwrap()
            .contains_key("name")
    );
    assert_eq!(
        read(b"# Klime\x9a, 20 \xb0C\nname = \"\xe8\"\n[[zone]]\nname = \"K\xfchl\"").unwrap(),
        "# Klimeš, 20 °C\nname = \"\u{fffd}\"\n[[zone]]\nname = \"Kühl\""
    );
    assert_mentions(
        read(b"[[zone]]\nname = \"Ob\xech\"").unwrap_err(),
        &["line 2", "zone.name", "UTF-8"],
    );
}

#[test]
fn toml_errors_give_the_line_the_key_and_the_cure() {
    #[derive(Debug, serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct MockCase {
        strand: MockStrand,
    }
    #[derive(Debug, serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct MockStrand {
        length_m: f64,
    }
    let parse = |line: &str| parse_toml::<MockCase>(&format!("\n[strand]\n{line}\n"), "case.toml");
    assert_eq!(parse("length_m = 2").unwrap().strand.length_m, 2.0);
    for (line, parts) in [
        (
            "lenght_m = 2",
            &["case.toml: line 3", "did you mean `length_m`"][..],
        ),
        ("length_m = 2,5", &["line 3", "length_m", "decimal point"]),
        ("length_m = “2”", &["line 3", "straight quotes"]),
        (
            "length_m = \"2 m\"",
            &["`strand.length_m`", "without quotes"],
        ),
        ("length_m = 2 m", &["unit is in the key"]),
        ("", &["line 2", "missing key `length_m`"]),
    ] {
        assert_mentions(parse(line).unwrap_err(), parts);
    }
}
