//! Keywright's window: a thin shell that joins the web view and the desktop to core's command table.
#![cfg_attr(not(debug_assertions), windows_subsystem = "windows")]

mod backend;
mod clipboard;
mod demo;
mod events;
mod host;
mod instance;
mod ipc;
#[cfg(debug_assertions)]
mod live_ui;
mod menu;
mod moment;
mod quit;
mod upkeep;
mod watch;
mod window;

use std::{alloc::System, env, error::Error, path::PathBuf, process::ExitCode, sync::Arc, thread};

use clap::Parser;
use keywright_core::{Keywright, Options, Task, commands::Unlock, process};
use zeroizing_alloc::ZeroAlloc;

use crate::{backend::Backend, demo::Demo, events::Events, host::Desktop, instance::Instance};

// Libraries copy secrets into buffers of their own, which no type of ours can wipe.
#[global_allocator]
static ALLOCATOR: ZeroAlloc<System> = ZeroAlloc(System);

#[derive(Parser)]
#[command(version, about)]
struct Arguments {
    /// The vault's directory [default: $KEYWRIGHT_VAULT, or keywright in your data directory]
    #[arg(long, value_name = "DIR")]
    vault: Option<PathBuf>,
    /// Try Keywright on simulated accounts and a throw-away vault, whose passphrase is "demo"
    #[arg(long, conflicts_with = "vault")]
    demo: bool,
}

fn main() -> ExitCode {
    // WebKit's DMA-BUF renderer leaves the window blank on some graphics drivers, and costs memory on all. Its
    // JavaScript compilers cost memory too, and the page runs too little script to need them. This sets each variable
    // unless the user has. It comes first because changing the environment is unsound beside a thread.
    #[cfg(target_os = "linux")]
    let _ = dotenvy::from_read("WEBKIT_DISABLE_DMABUF_RENDERER=1\nJSC_useJIT=0".as_bytes());
    process::forbid_core_dumps();
    process::start_logging();
    match run(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("keywright-desktop: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: Arguments) -> Result<(), Box<dyn Error>> {
    let demo = arguments.demo.then(Demo::new).transpose()?.map(Arc::new);
    let directory = match (&demo, arguments.vault) {
        (Some(demo), _) => demo.vault(),
        (None, Some(directory)) => directory,
        (None, None) => process::default_vault_directory()?,
    };
    let Some(instance) = (if arguments.demo { Some(Instance::default()) } else { Instance::claim(&directory) }) else {
        eprintln!("This vault is already open in another Keywright window.");
        return Ok(());
    };

    let events = Arc::new(Events::default());
    let desktop = Arc::new(Desktop::new(events.clone()));
    let mut options = Options::new(directory, keywright_providers::registry());
    options.host = Some(desktop.clone());
    options.demo = arguments.demo;
    let backend = Arc::new(Backend::new(Keywright::new(options), desktop, events));

    // The vault opens while the window is being made.
    thread::spawn({
        let (backend, demo) = (backend.clone(), demo.clone());
        move || {
            backend.start(|core| demo.map_or_else(|| open_vault(core), |demo| demo.fill(core)));
            watch::forever(&backend, &instance);
        }
    });

    Ok(window::show_until_quit(backend.clone(), move || {
        backend.shut_down();
        demo.iter().for_each(|demo| demo.remove());
    })?)
}

/// Opens the vault where that needs nothing from the user. Otherwise the page takes over and says why.
fn open_vault(core: &Keywright) -> keywright_core::Result<()> {
    let file = |variable| env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from);
    let task = Task::default();
    if let Some(key_file) = file("KEYWRIGHT_KEY_FILE") {
        core.run(Unlock { key_file: Some(key_file), without_keyring: true, ..Unlock::default() }, &task)?;
    } else if let Some(path) = file("KEYWRIGHT_PASSPHRASE_FILE") {
        let passphrase = Some(process::read_passphrase_file(&path)?);
        core.run(Unlock { passphrase, without_keyring: true, ..Unlock::default() }, &task)?;
    } else if let Err(error) = core.run(Unlock::default(), &task) {
        tracing::debug!(code = ?error.code, "the keyring did not open the vault");
    }
    Ok(())
}
