//! The problem files and a cluster's saved rows, as release 0.1.0 left them in `tests/data/format-1`.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{Folder, assert_close, json, number, repository_text};

fn frozen(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/format-1").join(name)
}

/// `problems.json` has what that release's `check` and `simulate` said of each file.
#[test]
fn each_released_problem_means_what_it_did() {
    let recorded: Value =
        serde_json::from_str(&repository_text("tests/data/format-1/problems.json")).unwrap();
    for (name, old) in recorded.as_object().unwrap() {
        let path = frozen(&format!("problems/{name}"));
        let outline = json(&["check", path.to_str().unwrap()]);
        for (key, value) in old["check"].as_object().unwrap() {
            assert_eq!(&outline[key], value, "{name}: {key}");
        }
        // A rocket with no thrust cannot be simulated.
        if let Some(objective) = old["objective"].as_f64() {
            assert_close(number(&json(&["simulate", path.to_str().unwrap()])["objective"]), objective, 1e-6);
        }
    }
}

#[test]
fn the_shards_of_a_released_scan_still_merge() {
    let folder = Folder::new();
    folder.write("model.toml", fs::read(frozen("model.toml")).unwrap());
    for entry in fs::read_dir(frozen("scan-rows")).unwrap().map(Result::unwrap) {
        folder.write(&format!("scan-rows/{}", entry.file_name().display()), fs::read(entry.path()).unwrap());
    }
    let scan = folder.json(&["scan", "model.toml", "--intervals", "20", "--merge", "--out", "."]);
    assert_eq!((&scan["points"], &scan["resumed"]), (&2.into(), &2.into()));
    assert_eq!(
        folder.read("scan.csv").lines().next(),
        repository_text("tests/data/format-1/scan.csv").lines().next()
    );
}
