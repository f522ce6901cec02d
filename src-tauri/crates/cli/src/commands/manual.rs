//! Shell completions and man pages, made from the same description as `--help`.

use std::{fs, path::PathBuf};

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use keywright_api::{Error, Result};

use crate::{Arguments, terminal::output};

#[derive(Args)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "keywright", &mut script);
        output::print(&script)
    }
}

#[derive(Args)]
pub struct Man {
    /// Where to write keywright.1, and a page for each command
    #[arg(value_name = "DIR")]
    directory: PathBuf,
}

impl Man {
    pub fn run(self) -> Result<()> {
        fs::create_dir_all(&self.directory)
            .and_then(|()| clap_mangen::generate_to(Arguments::command(), &self.directory))
            .map_err(|cause| Error::io("write into", &self.directory, &cause))
    }
}
