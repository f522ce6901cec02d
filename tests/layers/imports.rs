//! Which of a crate's top-level modules use which others. It reads tokens, so a path inside a macro counts, and one
//! in a comment or a string does not.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// For each top-level module, the others that it uses.
pub struct Imports(pub BTreeMap<String, BTreeSet<String>>);

type Segments = Vec<String>;

impl Imports {
    /// `source` is the folder that has `lib.rs` or `main.rs`.
    pub fn of_crate(source: &Path) -> Self {
        let mut owners = BTreeMap::new();
        let mut names_by_module: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
        for entry in fs::read_dir(source).unwrap() {
            let path = entry.unwrap().path();
            let module = path.file_stem().unwrap().to_string_lossy().into_owned();
            if module == "lib" || module == "main" {
                owners.extend(imported_by_root(&tokens_of_file(&path)));
            } else {
                collect_from_files(&path, 1, names_by_module.entry(module).or_default());
            }
        }
        let mut imports = BTreeMap::new();
        for (module, names) in &names_by_module {
            let is_hidden = names.contains("*") || owners.contains_key("*");
            assert!(!is_hidden, "a glob import hides what {module} uses: list the names");
            let used = names.iter().map(|name| owners.get(name).unwrap_or(name));
            let others = used.filter(|used| *used != module && names_by_module.contains_key(*used));
            imports.insert(module.clone(), others.cloned().collect());
        }
        Self(imports)
    }

    /// One of the cycles, as in `a -> b -> a`.
    pub fn cycle(&self) -> Option<String> {
        let mut left = self.0.clone();
        // A module that uses none of those left is on no cycle.
        while let Some((leaf, _)) = self
            .0
            .iter()
            .find(|(module, used)| left.contains_key(*module) && used.iter().all(|other| !left.contains_key(other)))
        {
            left.remove(leaf);
        }
        let mut trail = vec![left.keys().next()?.as_str()];
        loop {
            let next = left[*trail.last()?].iter().find(|other| left.contains_key(*other))?;
            if let Some(start) = trail.iter().position(|module| module == next) {
                return Some(format!("{} -> {next}", trail[start..].join(" -> ")));
            }
            trail.push(next);
        }
    }
}

/// Each name that the root imports, with the module that it comes from: `crate::Name` is a use of that module.
fn imported_by_root(tokens: &[TokenTree]) -> BTreeMap<String, String> {
    let mut owners = BTreeMap::new();
    for start in (0..tokens.len()).filter(|start| is_word(&tokens[*start], "use")) {
        for mut path in paths_at(&tokens[start + 1..]) {
            path.retain(|segment| segment != "crate" && segment != "self");
            if let [module, .., name] = path.as_slice() {
                owners.insert(name.clone(), module.clone());
            }
        }
    }
    owners
}

/// `depth` is how many `super`s lead from the module at `path` to the root.
fn collect_from_files(path: &Path, depth: usize, names: &mut BTreeSet<String>) {
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap() {
            let inner = entry.unwrap().path();
            let depth = if inner.ends_with("mod.rs") { depth } else { depth + 1 };
            collect_from_files(&inner, depth, names);
        }
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        collect_from_tokens(&tokens_of_file(path), depth, names);
    }
}

/// Adds the names that these tokens look up in the root.
fn collect_from_tokens(tokens: &[TokenTree], depth: usize, names: &mut BTreeSet<String>) {
    for (at, token) in tokens.iter().enumerate() {
        if let TokenTree::Group(group) = token {
            let is_inline_module = at >= 2 && is_word(&tokens[at - 2], "mod");
            collect_from_tokens(&tokens_of(group.stream()), depth + usize::from(is_inline_module), names);
        } else if is_word(token, "crate") || is_word(token, "super") {
            for path in paths_at(&tokens[at..]) {
                let supers = path.iter().take_while(|segment| *segment == "super").count();
                if supers == 0 || supers == depth {
                    names.extend(path.get(supers.max(1)).cloned());
                }
            }
        }
    }
}

/// The path that `tokens` start with. `a::{b, c as d}` gives two: `a b` and `a c d`.
fn paths_at(tokens: &[TokenTree]) -> Vec<Segments> {
    match tokens {
        [TokenTree::Group(list), ..] if list.delimiter() == Delimiter::Brace => tokens_of(list.stream())
            .split(|token| is_mark(token, ','))
            .flat_map(paths_at)
            .collect(),
        [TokenTree::Ident(first), one, two, rest @ ..] if is_mark(one, ':') && is_mark(two, ':') => {
            let mut paths = paths_at(rest);
            if paths.is_empty() {
                // Type arguments follow, as in `parse::<T>`.
                paths.push(Segments::new());
            }
            for path in &mut paths {
                path.insert(0, first.to_string());
            }
            paths
        }
        [TokenTree::Ident(name), word, TokenTree::Ident(alias), ..] if is_word(word, "as") => {
            vec![vec![name.to_string(), alias.to_string()]]
        }
        [TokenTree::Ident(name), ..] => vec![vec![name.to_string()]],
        [glob, ..] if is_mark(glob, '*') => vec![vec!["*".to_owned()]],
        _ => Vec::new(),
    }
}

fn tokens_of_file(path: &Path) -> Vec<TokenTree> {
    tokens_of(fs::read_to_string(path).unwrap().parse().unwrap())
}

fn tokens_of(stream: TokenStream) -> Vec<TokenTree> {
    stream.into_iter().collect()
}

fn is_word(token: &TokenTree, word: &str) -> bool {
    matches!(token, TokenTree::Ident(ident) if ident == word)
}

fn is_mark(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == mark)
}
