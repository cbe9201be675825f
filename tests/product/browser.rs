//! The pages in headless Chromium, at the widths of a desktop and a phone.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::Folder;

const WIDTHS: [u32; 2] = [1280, 375];

/// A command, the page that it writes, and the figures on that.
const PAGES: [(&[&str], &str, &[&str]); 4] = [
    (
        &["solve", "campaign", "--starts", "1"],
        "report.html",
        &["schedule", "outcome", "constraints", "budgets", "states", "states-2", "switching", "costates"],
    ),
    (
        &["compare", "vaccine-arrival"],
        "report.html",
        &["comparison", "comparison-costates", "schedule", "outcome", "states", "switching", "costates"],
    ),
    (
        &["simulate", "age-groups"],
        "simulation.html",
        &[
            "simulation-schedule",
            "simulation-states",
            "simulation-states-2",
            "simulation-states-3",
            "simulation-flows",
            "simulation-diagram",
        ],
    ),
    (
        &["scan", "vaccine-arrival", "--vary", "B=0.001,0.1,10", "--vary", "k3=1,3"],
        "scan.html",
        &["scan", "scan-map"],
    ),
];

/// The browser that `CHROMIUM` names, or one on the `PATH`.
fn find_chromium() -> Option<PathBuf> {
    let names = ["chromium", "chromium-browser", "google-chrome", "chrome"];
    let on_path = || {
        let folders: Vec<PathBuf> = env::split_paths(&env::var_os("PATH")?).collect();
        let files = names.map(|name| format!("{name}{}", env::consts::EXE_SUFFIX));
        files
            .iter()
            .flat_map(|file| folders.iter().map(move |folder| folder.join(file)))
            .find(|path| path.is_file())
    };
    env::var_os("CHROMIUM").map(PathBuf::from).or_else(on_path)
}

/// Chromium refuses to start its sandbox as root, which is how containers run.
fn is_root() -> bool {
    Command::new("id").arg("-u").output().is_ok_and(|output| output.stdout.trim_ascii() == b"0")
}

/// The body of `page` after its script has run.
fn open(chromium: PathBuf, folder: &Folder, page: &str) -> String {
    let output = Command::new(chromium)
        .args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"])
        .args(["--disable-background-networking", "--disable-component-update"])
        .args(["--allow-file-access-from-files", "--dump-dom"])
        .args(is_root().then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", folder.path("profile").display()))
        .arg(folder.path(page))
        .output()
        .unwrap();
    let dom = String::from_utf8_lossy(&output.stdout);
    let body = dom.split_once("<body>").and_then(|(_, rest)| rest.split_once("</body>"));
    body.unwrap_or_else(|| panic!("no page: {}", String::from_utf8_lossy(&output.stderr))).0.to_owned()
}

#[test]
fn each_page_shows_its_figures_with_no_label_clipped_overlapping_or_tiny() {
    let Some(chromium) = find_chromium() else {
        assert!(env::var_os("CI").is_none(), "CI needs Chromium, on the PATH or named by CHROMIUM");
        return eprintln!("skipped: no Chromium is on the PATH or named by CHROMIUM");
    };
    let folder = Folder::new();
    let (mut frames, mut expected) = (String::new(), Vec::new());
    for (command, page, figures) in PAGES {
        let out = command[0];
        folder.run(&[command, &["--out", out]].concat()).exits(0);
        for width in WIDTHS {
            frames += &format!("<iframe src=\"{out}/{page}\" width=\"{width}\" scrolling=\"no\"></iframe>");
            expected.push(json!({ "figures": figures, "faults": [] }));
        }
    }
    let script = include_str!("browser.js");
    folder.write("frames.html", format!("<!DOCTYPE html><script src=\"measure.js\"></script>{frames}"));
    folder.write("measure.js", script);
    let measured: Vec<Value> = serde_json::from_str(&open(chromium, &folder, "frames.html")).unwrap();
    assert_eq!(measured, expected);
}
