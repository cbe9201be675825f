//! Embeds `problems/`, and compiles the C++ bridge to IPOPT.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    compile_bridge()?;
    embed_problems()
}

fn compile_bridge() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=src/nlp/bridge");
    let headers = env::var_os("DEP_IPOPT_INCLUDE").ok_or("ipopt-src did not say where its headers are")?;
    let mut build = cc::Build::new();
    if env::var("CARGO_CFG_TARGET_ENV")? == "msvc" {
        build.flag("-EHsc");
    } else {
        build.flag("-fvisibility=hidden");
    }
    build
        .cpp(true)
        .std("c++14")
        .opt_level(3)
        .warnings(false)
        .define("NDEBUG", None)
        .includes(env::split_paths(&headers))
        .file("src/nlp/bridge/bridge.cpp")
        .try_compile("epiopt_bridge")?;
    Ok(())
}

/// Writes `examples.rs`: a list of (path under `problems/`, contents).
fn embed_problems() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=problems");
    let mut list = String::from("&[\n");
    for path in files_under(Path::new("problems"))? {
        let name = path.strip_prefix("problems")?.to_string_lossy().replace('\\', "/");
        writeln!(list, "({name:?}, {:?}),", fs::read_to_string(&path)?)?;
    }
    list.push(']');
    fs::write(PathBuf::from(env::var("OUT_DIR")?).join("examples.rs"), list)?;
    Ok(())
}

/// The problem and data files under `folder`, sorted.
fn files_under(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(files_under(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "toml" || extension == "csv") {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
