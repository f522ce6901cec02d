//! `curl` commands that use a key. The secret is read from a variable, and everything else stays text in a shell.

use keywright_formats::shell_quote;

/// How the secret is passed: `option`, then one word made of `prefix` and the secret.
pub struct SignIn<'a> {
    pub option: &'a str,
    pub prefix: &'a str,
    pub variable: &'a str,
}

impl<'a> SignIn<'a> {
    pub fn bearer(variable: &'a str) -> Self {
        Self { option: "--header", prefix: "Authorization: Bearer ", variable }
    }
}

/// `None` when the variable's name is not one that a shell accepts.
pub fn command(sign_in: &SignIn, arguments: &[&str], url: &str) -> Option<String> {
    let SignIn { option, prefix, variable } = sign_in;
    let is_name = variable.starts_with(|first: char| !first.is_ascii_digit())
        && variable.chars().all(|character| character.is_ascii_alphanumeric() || character == '_');
    let rest: Vec<_> = arguments.iter().chain([&url]).map(|word| shell_quote(word)).collect();
    is_name.then(|| format!("curl {option} {}\"${variable}\" {}", shell_quote(prefix), rest.join(" ")))
}
