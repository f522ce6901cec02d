//! The compiler forbids a cycle between crates. These tests forbid one between the modules of a crate.

mod imports;

use std::{fs, path::Path};

use imports::Imports;

fn assert_has_no_cycle(source: &str) {
    let imports = Imports::of_crate(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(source));
    assert!(
        imports.0.values().any(|used| !used.is_empty()),
        "no import was found in {source}"
    );
    assert_eq!(imports.cycle(), None, "modules of {source} import each other");
}

#[test]
fn the_shells_modules_form_no_cycle() {
    assert_has_no_cycle("src-tauri/src");
}

#[test]
fn the_engines_modules_form_no_cycle() {
    assert_has_no_cycle("src-tauri/crates/engine/src");
}

#[test]
fn each_of_the_engines_modules_uses_only_those_listed_before_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../src-tauri/crates/engine/src");
    let root = fs::read_to_string(source.join("lib.rs")).unwrap();
    let introduction: String = root.lines().filter(|line| line.starts_with("//!")).collect();
    let position = |module: &str| {
        introduction
            .find(&format!("`{module}`"))
            .unwrap_or_else(|| panic!("the engine's lib.rs does not list {module}"))
    };
    for (module, used) in &Imports::of_crate(&source).0 {
        for other in used {
            assert!(
                position(other) < position(module),
                "{module} uses {other}, which the engine's lib.rs lists later"
            );
        }
    }
}

/// In a crate where `a` uses `b`, `b` uses `c`, and `file` has `text`.
fn cycle_with(file: &str, text: &str) -> Option<String> {
    let source = tempfile::tempdir().unwrap();
    fs::create_dir(source.path().join("c")).unwrap();
    let root = "mod a; mod b; mod c; pub use a::{First, inner::Deep as Renamed};";
    for (file, text) in [
        ("lib.rs", root),
        ("a.rs", "use crate::b;"),
        ("b.rs", "use crate::c::Third;"),
        (file, text),
    ] {
        fs::write(source.path().join(file), text).unwrap();
    }
    Imports::of_crate(source.path()).cycle()
}

#[test]
fn a_cycle_is_found_however_its_import_is_written() {
    for (file, text) in [
        ("c.rs", "use crate::a;"),
        ("c.rs", "use crate::{c::{x, y}, a::{self, First}};"),
        ("c.rs", "use crate::{\n    Error,\n    a as other,\n};"),
        ("c.rs", "fn run(first: crate::a::First) {}"),
        ("c.rs", "fn run() { println!(\"{}\", crate::a::parse::<u8>()); }"),
        ("c.rs", "use crate::First;"),
        ("c.rs", "use crate::Renamed;"),
        ("c.rs", "mod tests { use super::super::a; }"),
        ("c/mod.rs", "use super::a;"),
        ("c/inner.rs", "use super::super::a::First;"),
        ("c/inner.rs", "use super::{sibling, super::a};"),
    ] {
        assert_eq!(
            cycle_with(file, text).as_deref(),
            Some("a -> b -> c -> a"),
            "{file}: {text}"
        );
    }
    assert_eq!(cycle_with("c.rs", "use crate::b;").as_deref(), Some("b -> c -> b"));
}

#[test]
fn what_only_looks_like_an_import_makes_no_cycle() {
    for (file, text) in [
        (
            "c.rs",
            "/// See [`crate::a`].\n// use crate::a;\nconst TEXT: &str = \"crate::a\";",
        ),
        ("c.rs", "use crate::c::{a, b};"),
        ("c.rs", "use other::a; pub(crate) fn a() {}"),
        ("c.rs", "mod tests { use super::{a, *}; }"),
        ("c/inner.rs", "use super::a;"),
    ] {
        assert_eq!(cycle_with(file, text), None, "{file}: {text}");
    }
}

#[test]
#[should_panic(expected = "a glob import hides what c uses")]
fn a_glob_of_the_root_is_refused() {
    cycle_with("c.rs", "use crate::*;");
}
