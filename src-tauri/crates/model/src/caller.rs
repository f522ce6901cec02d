//! Who asks for a command.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Caller {
    /// The user, at the window.
    Window,
    /// The window's own upkeep, which nobody watches.
    Timer,
    /// The command line. `started_by` is the name of the program that ran it, where the system tells. It is a hint.
    Terminal { started_by: Option<String> },
    /// A program on the SSH socket, such as `ssh`. Its name is a hint too.
    Ssh { program: Option<String> },
}

impl Caller {
    /// Whether the command runs in the desktop program, where anyone may sit down and whose page may name no path.
    pub fn is_desktop(&self) -> bool {
        matches!(self, Self::Window | Self::Timer)
    }
}

/// As History shows it.
impl fmt::Display for Caller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Window => f.write_str("window"),
            Self::Timer => f.write_str("timer"),
            Self::Terminal { started_by: None } => f.write_str("command line"),
            Self::Terminal {
                started_by: Some(program),
            } => write!(f, "command line ({program})"),
            Self::Ssh { program: None } => f.write_str("SSH socket"),
            Self::Ssh { program: Some(program) } => write!(f, "SSH socket ({program})"),
        }
    }
}
