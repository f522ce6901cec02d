//! Builds the UI when it is missing or older than its sources, so that `cargo build` and `cargo install` need no step
//! before them.

use std::{
    error::Error,
    fs::{self, File},
    path::Path,
    process::Command,
    time::SystemTime,
};

const UI: &str = "../ui";
const SOURCES: [&str; 5] = [
    "src",
    "index.html",
    "vite.config.ts",
    "svg-components.ts",
    "package-lock.json",
];
const PAGE: &str = "dist/index.html";

fn main() -> Result<(), Box<dyn Error>> {
    let changed = |name: &str| last_change(&Path::new(UI).join(name));
    for name in SOURCES.iter().chain([&PAGE]) {
        println!("cargo:rerun-if-changed={UI}/{name}");
    }
    if let Some(edited) = SOURCES.into_iter().filter_map(changed).max()
        && changed(PAGE) < Some(edited)
    {
        if changed("node_modules/.package-lock.json") < changed("package-lock.json") {
            npm(&["ci", "--include=dev", "--no-audit", "--no-fund"])?;
        }
        npm(&["run", "build"])?;
        // Dated like its sources, or cargo would take the new page for a reason to build again.
        File::options()
            .write(true)
            .open(Path::new(UI).join(PAGE))?
            .set_modified(edited)?;
    }
    tauri_build::build();
    Ok(())
}

fn last_change(path: &Path) -> Option<SystemTime> {
    let inside = fs::read_dir(path)
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|entry| last_change(&entry.path()));
    inside.chain(path.metadata().and_then(|file| file.modified())).max()
}

fn npm(arguments: &[&str]) -> Result<(), String> {
    let program = if cfg!(windows) { "npm.cmd" } else { "npm" };
    match Command::new(program)
        .args(arguments)
        .current_dir(UI)
        .stdout(std::io::stderr())
        .status()
    {
        Ok(status) if status.success() => Ok(()),
        Ok(_) => Err(format!(
            "`npm {}` failed in ui/. Its output is above.",
            arguments.join(" ")
        )),
        Err(cause) => Err(format!(
            "Building the UI needs Node.js 20.19 or later, and npm did not start: {cause}."
        )),
    }
}
