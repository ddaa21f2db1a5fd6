//! Text tables.

use majorant_core::ErrorKind::InvalidInput;
use majorant_core::{Array, Result};
use majorant_io::{Loaded, load, read, write};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::{assert_refused, fixture, ramp};

const NAN: f64 = f64::NAN;

fn table(bytes: impl AsRef<[u8]>) -> Result<Loaded<f64>> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    load(&file)
}

/// Asserts the shape and values, and that there is no warning or one with these words.
#[track_caller]
fn assert_reads(bytes: impl AsRef<[u8]>, dims: &[usize], values: &[f64], warning: Option<&str>) {
    let text = String::from_utf8_lossy(bytes.as_ref()).chars().take(80).collect::<String>();
    let Loaded { array, warnings, .. } = table(bytes).unwrap_or_else(|error| panic!("{text:?}: {error}"));
    assert_eq!(
        format!("{:?}", (array.shape().dims(), &array[..])),
        format!("{:?}", (dims, values)),
        "{text:?}"
    );
    assert_eq!(warnings.len(), usize::from(warning.is_some()), "{text:?}: {warnings:?}");
    assert!(warning.is_none_or(|words| warnings[0].contains(words)), "{text:?}: {warnings:?}");
}

#[test]
fn a_table_is_the_same_however_it_was_saved() {
    assert_eq!(read::<f64>(fixture("table.txt")).unwrap(), ramp(&[4, 3], 100));
    for text in [
        "1.5,-2,3\n4,5,0.25",
        "\u{feff}1,5;-2;3\r\n\r\n4;5;2,5e-1\r\n;;\r\n",
        "1,5\t−2\t3\r4\t5\t0,25\r",
        "  1.5   -2 3 # first\n% aside\n\t4 \t5 2.5D-1\n",
        "1,5 -2 3\n4 5 0,25\n",
        "\"1,5\",\"-2\",\"3\"\n\"4\", \"5\", \"0,25\"\n",
        "sep=;\nRun 7, µm; résumé\nGain;2\n\na;b;c;\n(s);(m);(m);\n1.5;-2;3;\n4;5;.25;\n",
        ",,,\n,a,b,c\n,1.5, -2, +3\n,4, 5, 0.25\n",
        "```\n| a | b | c |\n|---|---|---|\n| 1.5 | -2 | 3 |\n| 4 | 5 | 0.25 |\n```\n",
    ] {
        let wide = |mark: &str, unit: fn(u16) -> [u8; 2]| {
            format!("{mark}{text}").encode_utf16().flat_map(unit).collect()
        };
        let mut forms: Vec<Vec<u8>> =
            vec![text.into(), wide("\u{feff}", u16::to_le_bytes), wide("\u{feff}", u16::to_be_bytes)];
        forms.extend(text.chars().map(|c| u8::try_from(c).ok()).collect::<Option<_>>());
        forms.iter().for_each(|bytes| assert_reads(bytes, &[2, 3], &[1.5, -2.0, 3.0, 4.0, 5.0, 0.25], None));
    }
}

#[test]
fn one_row_or_column_is_a_signal() {
    for text in [
        "0\n22.5\n45\n\n",
        "angle (°)\n0\n22,5\n45",
        "0,00\n22,50\n45,00",
        "0, 22.5, 45",
        "0 22,5 45",
        "sep=;\n0,0\n22,5\n45,0",
    ] {
        assert_reads(text, &[3], &[0.0, 22.5, 45.0], None);
    }
    for text in ["x,y\n0,5\n1,7", "# x,y\n0,5\n1,7", "sep=,\n0,5\n1,7", "0, 5\n1, 7"] {
        assert_reads(text, &[2, 2], &[0.0, 5.0, 1.0, 7.0], None);
    }
    let long = format!("\u{feff}{}", "0,25\r\n1\r\n".repeat(20_000));
    let long: Vec<u8> = long.encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert_reads(long, &[40_000], &[0.25, 1.0].repeat(20_000), None);
}

#[test]
fn what_cannot_be_decoded_is_never_misread() {
    assert_reads(b"L\xe4nge (\xb5m);\xb0C\n1,5;2\n3;4", &[2, 2], &[1.5, 2.0, 3.0, 4.0], None);
    assert_refused(table(b"\x965;\x963\n1;2"), InvalidInput, &["line 1", "heading"]);
    assert_refused(table(b"1;2\n1\xa0234;5"), InvalidInput, &["line 2, column 1", "UTF-8"]);
    let unmarked: Vec<u8> = "1;2\n3;4".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_refused(table(&unmarked), InvalidInput, &["UTF-8"]);
    assert_refused(read::<f64>("caf\u{fffd}.npy"), InvalidInput, &["UTF-8"]);

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, unmarked).unwrap();
    assert_refused(majorant_io::text::read(&file), InvalidInput, &["UTF-8"]);
}

#[test]
fn what_is_missing_or_left_out_is_reported() {
    assert_reads("#N/A;1;\n2;n/a;3", &[2, 3], &[NAN, 1.0, NAN, 2.0, NAN, 3.0], Some("3 of 6 cells"));
    assert_reads("a,b,c\n,1,\n,2,", &[2, 3], &[NAN, 1.0, NAN, NAN, 2.0, NAN], Some("line 2"));
    assert_reads("y\n\"\"\n1\n\"\"\nnan\n-inf", &[5], &[NAN, 1.0, NAN, NAN, -f64::INFINITY], Some("3 of 5"));
    assert_reads("1\n\n2\n", &[2], &[1.0, 2.0], Some("line 2"));
    assert_reads("about 1\n2\n3", &[2], &[2.0, 3.0], Some("\"about 1\""));
    assert_reads(",0,1\n0,5,6\n1,7,8", &[2, 2], &[5.0, 6.0, 7.0, 8.0], Some("numbers the rows"));
    assert_reads("0,1\n0.5,6.5", &[2, 2], &[0.0, 1.0, 0.5, 6.5], Some("names the columns"));
}

#[test]
fn doubt_is_refused_with_the_line_the_value_and_the_fix() {
    for (text, words) in [
        ("angle\n0,5\n1,5", ["line 2", "\"0,5\"", "sep=;"]),
        ("1,234.5\n2,345.5", ["line 1", "\"1,234.5\"", "sep=,"]),
        ("12\t7\n1,234\t5", ["line 2", "\"1,234\"", "1,2340"]),
        ("12;1.234", ["line 1", "\"1.234\"", "thousands"]),
        ("0,5;1\n2;1.5", ["line 2, column 2", "\"1.5\"", "one decimal sign"]),
        ("1.234,5;2\n3;4", ["line 1, column 1", "\"1.234,5\"", "thousands"]),
        ("1,2,3\n4,5\n", ["line 2 has 2", "line 1 has 3", "NaN"]),
        ("4,5,6\n1,234.5,2,3\n", ["line 1 has 3", "line 2 has 4", "thousands"]),
        ("1,2,3\n#DIV/0!,5,6", ["line 2, column 1", "#DIV/0!", "NaN"]),
        ("a,b,c\nca. 1,2,3\n4,5,6", ["line 2", "\"ca. 1\"", "#"]),
        ("0°\n1\n2", ["line 1", "\"0°\"", "#"]),
        ("1\n2\nEnd", ["line 3", "\"End\"", "#"]),
        ("1\n1e999", ["line 2", "\"1e999\"", "number"]),
        ("name,x\na,1\nb,2", ["line 2", "\"a,1\"", "labels"]),
    ] {
        assert_refused(table(text), InvalidInput, &words);
    }
    let folder = tempfile::tempdir().unwrap();
    assert_refused(
        write(folder.path().join("x.csv"), &ramp(&[2, 2, 2], 9)),
        InvalidInput,
        &["table", ".npy"],
    );
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn text_gives_back_every_bit(
        dims in select(vec![vec![1], vec![2], vec![6], vec![2, 2], vec![3, 2], vec![2, 3]]),
        values in prop::array::uniform6(prop_oneof![
            prop::num::f64::ANY,
            (-300..300).prop_map(f64::from),
            (0..300_000).prop_map(|n| f64::from(n) / 1000.0),
        ]),
        name in select(&["x.csv", "x.TSV", "x.txt"][..]),
    ) {
        let folder = tempfile::tempdir().unwrap();
        let array = Array::new(&dims, values[..dims.iter().product()].to_vec()).unwrap();
        write(folder.path().join(name), &array).unwrap();
        prop_assert_eq!(format!("{:?}", read::<f64>(folder.path().join(name)).unwrap()), format!("{array:?}"));
    }

    #[test]
    fn any_text_gives_a_table_or_a_clear_error(text in "(sep=;\n)?[0-2,,;. \t\"\n\n\r#a−]{1,24}") {
        if let Err(error) = table(text) {
            let message = error.to_string();
            prop_assert!(!message.contains("panicked") && !message.contains("too few"), "{message}");
        }
    }
}
