//! Files on disk: workbooks, and text that is longer than a block.

use std::io::{Cursor, Write};
use std::path::Path;

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::*;
use crate::model::limits::MAX_UNPACKED_BYTES;

/// Builds `entry`, in which `FILE` stands for the key that names `path`.
fn with_file(entry: &str, path: &Path) -> Result<Problem, InputError> {
    let file = format!("file = {}", toml::Value::from(path.to_str().unwrap()));
    source("['0-4', '5+']", &entry.replace("FILE", &file)).build(&[])
}

fn with_bytes(entry: &str, bytes: &[u8]) -> Result<Problem, InputError> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    with_file(entry, file.path())
}

fn zipped(name: &str, content: &[u8]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file(name, SimpleFileOptions::default()).unwrap();
    archive.write_all(content).unwrap();
    archive.finish().unwrap().into_inner()
}

/// The three were written by openpyxl, xlwt and odfpy.
#[test]
fn each_kind_of_workbook_is_read() {
    for kind in ["xlsx", "xls", "ods"] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/data/workbooks/book.{kind}"));
        let matrix = |keys: &str| with_file(&format!("parameters.'X[g, g]' = {{ FILE, {keys} }}"), &path);
        assert_eq!(numbers(&accepted(matrix("sheet = 'contacts'"))), [1.234, 2.0, 3.0, 4.5]);
        assert_says(&refusal(matrix("")), "`sheet = \"Contacts\"`");
        assert_says(&refusal(matrix("sheet = 'Dose'")), "did you mean `Doses`?");
        let series = |place: &str| {
            let keys =
                format!("sheet = 'Doses', value = 'doses', where.place = '{place}', interpolate = 'step'");
            with_file(&format!("series.s = {{ FILE, {keys} }}"), &path)
        };
        assert_eq!(points(&accepted(series("Korea, South")), 0), [(0.0, 10.0), (7.0, 20.0)]);
        assert_says(&refusal(series("Italy")), &format!("book.{kind}[Doses]:3:"));

        let bytes = std::fs::read(&path).unwrap();
        let cut = with_bytes("parameters.X = { FILE }", &bytes[..bytes.len() / 3]);
        assert_says(&refusal(cut), "cannot read the workbook");
    }
}

#[test]
fn a_workbook_that_unpacks_past_the_limits_is_refused() {
    let refused = |bytes: &[u8]| refusal(with_bytes("parameters.X = { FILE }", bytes));
    let with_declared_size = |mut bytes: Vec<u8>, size: u32| {
        let directory = bytes.windows(4).rposition(|mark| mark == b"PK\x01\x02").unwrap();
        bytes[directory + 24..directory + 28].copy_from_slice(&size.to_le_bytes());
        bytes
    };
    let sheet = zipped("xl/worksheets/sheet1.xml", b"<worksheet/>");
    assert_says(&refused(&with_declared_size(sheet, MAX_UNPACKED_BYTES as u32 + 1)), "limit of 256 MB");
    assert_says(&refused(&zipped("xl/sharedStrings.xml", &vec![b' '; 33 << 20])), "32 MB besides its sheets");
    let repeated = "<table:table><table:table-row table:number-rows-repeated='6000'>\
        <table:table-cell table:number-columns-repeated='16000' office:value='1'/></table:table-row></table:table>";
    assert_says(&refused(&zipped("content.xml", repeated.as_bytes())), "5000000 cells");
    assert_says(&refused(&zipped("data.csv", b"t,s\n0,1")), "unpack an archive first");
}

/// Blocks end in the middle of rows, of quoted line breaks, of `\r\n` and of characters.
#[test]
fn a_long_file_is_filtered_across_its_blocks_and_keeps_its_line_numbers() {
    let (count, note) = (6_000, "é\r\n".repeat(60) + &"ü".repeat(80));
    let row = |k: usize| format!("{},{},{k},\"{note}\"\r\n", k / 3, ["Côte", "B", "C"][k % 3]);
    let text = format!("t,at,s,note\r\n{}", (0..count).map(row).collect::<String>());
    let entry = "series.s = { FILE, where.at = 'Côte', interpolate = 'step' }";
    let expected: Vec<(f64, f64)> = (0..count / 3).map(|time| (time as f64, 3.0 * time as f64)).collect();
    let utf16: Vec<u8> = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [text.as_bytes(), &utf16] {
        assert!(bytes.len() > 2 << 20);
        assert_eq!(points(&accepted(with_bytes(entry, bytes)), 0), expected);
    }
    let error = refusal(with_bytes(entry, format!("{text}0.5,Côte,oops").as_bytes()));
    assert_says(&error, &format!(":{}:10: the cell for `s` is `oops`", 2 + 61 * count));
}
