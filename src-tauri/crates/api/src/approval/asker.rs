//! Who is at the other end of a socket. All of it is a hint: a program chooses its own name, folder and parents.

use crate::commands::AskerView;

const COMMAND_LINE: [&str; 2] = ["keywright", "keywright.exe"];

#[derive(Clone, Debug, Default)]
pub struct Asker {
    /// The process on the socket, then its parent, and so on.
    pub programs: Vec<Program>,
    pub folder: Option<String>,
    pub is_forwarded: bool,
}

#[derive(Clone, Debug)]
pub struct Program {
    /// Its id and its start time, since ids are used again.
    pub process: (u32, u64),
    pub name: String,
    pub path: Option<String>,
}

/// Whom a prompt and a grant are about: the same programs, started the same way, in the same folder. So a grant covers
/// the next `git push`, which is a new process, and nothing that `run` has started.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scope {
    pub(super) view: AskerView,
    /// The path of each program, or else its name.
    pub(super) chain: Vec<String>,
    run: Option<(u32, u64)>,
}

impl Asker {
    /// The command line only speaks for whoever started it.
    fn principals(&self) -> &[Program] {
        match &self.programs[..] {
            [first, parents @ ..] if !parents.is_empty() && COMMAND_LINE.contains(&first.name.as_str()) => parents,
            all => all,
        }
    }

    pub fn name(&self) -> Option<String> {
        self.principals().first().map(|program| printable(&program.name))
    }
}

impl Scope {
    pub(super) fn new(asker: &Asker, is_run: impl Fn(&(u32, u64)) -> bool) -> Self {
        let run = asker.programs.iter().map(|program| program.process).find(is_run);
        let principals = asker.principals();
        let view = AskerView {
            program: asker.name().unwrap_or_else(|| "An unknown program".to_owned()),
            path: principals.first().and_then(|program| program.path.as_deref()).map(printable),
            started_by: principals.iter().skip(1).map(|program| printable(&program.name)).collect(),
            folder: asker.folder.as_deref().map(printable),
            is_under_run: run.is_some(),
            is_forwarded: asker.is_forwarded,
        };
        let chain = asker.programs.iter().map(|program| program.path.as_ref().unwrap_or(&program.name).clone());
        Self { view, chain: chain.collect(), run }
    }
}

/// Without the characters with which text could add a line to a prompt, or reorder one.
pub(super) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}'), "\u{fffd}")
}
