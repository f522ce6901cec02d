//! `curl` commands that use a key. The secret is read from a variable, and everything else stays text in a shell.

/// How the secret is passed: `option`, then one word made of `prefix` and the secret.
pub struct SignIn<'a> {
    pub option: &'a str,
    pub prefix: &'a str,
    pub variable: &'a str,
}

impl<'a> SignIn<'a> {
    pub fn bearer(variable: &'a str) -> Self {
        Self {
            option: "--header",
            prefix: "Authorization: Bearer ",
            variable,
        }
    }
}

/// `None` when the variable's name is not one that a shell accepts, or a word has a NUL.
pub fn command(sign_in: &SignIn, arguments: &[&str], url: &str) -> Option<String> {
    let SignIn {
        option,
        prefix,
        variable,
    } = sign_in;
    let is_name = variable.starts_with(|first: char| !first.is_ascii_digit())
        && variable
            .chars()
            .all(|character| character.is_ascii_alphanumeric() || character == '_');
    if !is_name {
        return None;
    }
    let prefix = shlex::try_quote(prefix).ok()?;
    let rest = shlex::try_join(arguments.iter().copied().chain([url])).ok()?;
    Some(format!("curl {option} {prefix}\"${variable}\" {rest}"))
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    #[test]
    fn a_shell_gets_exactly_the_words_and_runs_nothing() {
        for word in [
            "",
            "a b",
            "it's",
            "$(echo ran) `echo ran` $HOME",
            "'; echo ran; '$",
            "~",
            "a\\\r\nb\n",
            "#é*",
        ] {
            let line = command(
                &SignIn {
                    option: "--user",
                    prefix: word,
                    variable: "KEY",
                },
                &[word],
                word,
            )
            .unwrap();
            let script = format!("curl() {{ printf '<%s>' \"$@\"; }}; {line}");
            let printed = Command::new("sh")
                .args(["-c", &script])
                .env("KEY", "a secret")
                .output()
                .unwrap()
                .stdout;
            assert_eq!(
                String::from_utf8(printed).unwrap(),
                format!("<--user><{word}a secret><{word}><{word}>")
            );
        }
    }
}
