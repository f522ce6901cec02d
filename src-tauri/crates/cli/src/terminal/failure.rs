//! Turns a failure into a message on standard error and an exit code.

use std::{env, process::ExitCode};

use clap::error::{ContextKind, ContextValue, ErrorKind};
use console::style;
use keywright_api::{Error, ErrorCode};
use serde_json::{Value, json};

use super::output::{self, harmless_lines, to_stderr};

const USAGE: u8 = 2;
const UNKNOWN_OUTCOME: u8 = 3;

pub fn report(error: &Error, json: bool) -> ExitCode {
    if json {
        let mut object = json!(error);
        if let Some(members) = object.as_object_mut() {
            members.retain(|_, value| !value.is_null() && *value != json!([]));
        }
        print_json(&object);
    } else {
        print_text(&error.message, &error.hint);
        for (label, id) in [
            ("Provider's code", &error.provider_code),
            ("Request id", &error.request_id),
        ] {
            if let Some(id) = id {
                output::note(&format!("{label}: {id}"));
            }
        }
    }
    if error.code == ErrorCode::UnknownOutcome {
        UNKNOWN_OUTCOME.into()
    } else {
        ExitCode::FAILURE
    }
}

/// Also prints `--help` and `--version`, which clap hands over as errors.
pub fn report_usage(error: &clap::Error) -> ExitCode {
    if !error.use_stderr() {
        let _ = error.print();
        return ExitCode::SUCCESS;
    }
    // Parsing failed, so the flag has to be looked for by hand.
    let json = env::args_os()
        .take_while(|argument| argument != "--")
        .any(|argument| argument == "--json");
    let text = error.render().to_string();
    let (message, hint) = match (error.kind(), error.get(ContextKind::InvalidArg)) {
        (ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand, _) if !json => {
            let _ = error.print();
            return USAGE.into();
        }
        (ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand, _) => ("A command is missing.", "Try --help."),
        // Not quoted: a stray word is most often a secret, and this message may end up in a log.
        (ErrorKind::UnknownArgument, Some(ContextValue::String(stray))) if !stray.starts_with('-') => (
            "There is one argument too many.",
            "Quote a name that has spaces. Secrets go on standard input.",
        ),
        _ => text
            .trim_start_matches("error: ")
            .trim_end()
            .split_once("\n\n")
            .unwrap_or((&text, "Try --help.")),
    };
    if json {
        let one_line = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        print_json(&json!({ "code": "usage", "message": one_line(message), "hint": one_line(hint) }));
    } else {
        print_text(message, hint);
    }
    USAGE.into()
}

fn print_text(message: &str, hint: &str) {
    let label = style("Error:").for_stderr().red().bold();
    to_stderr(&format!(
        "{label} {}\n{}\n",
        harmless_lines(message),
        harmless_lines(hint)
    ));
}

fn print_json(object: &Value) {
    output::note(&object.to_string());
}
