//! Serves simulators until it is stopped, after printing the account fields of each as one line of JSON.

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use clap::builder::PossibleValuesParser;
use keywright_sim::{MongoDb, Options, PROVIDERS, Simulator};

/// Simulates key providers on 127.0.0.1, and prints the fields that `keywright account add` takes for each.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    /// Simulate only this provider
    #[arg(long, value_parser = PossibleValuesParser::new(PROVIDERS))]
    provider: Option<String>,
    /// Listen on this port instead of a free one
    #[arg(long, requires = "provider")]
    port: Option<u16>,
    /// Start with believable keys
    #[arg(long)]
    demo: bool,
    /// Which MongoDB keys to simulate
    #[arg(long, value_enum, default_value_t)]
    mongodb: MongoDb,
}

fn main() -> ExitCode {
    match start(&Arguments::parse()) {
        Ok(_running) => loop {
            std::thread::park();
        },
        Err(error) => {
            eprintln!("The simulator could not start: {error}");
            ExitCode::FAILURE
        }
    }
}

fn start(arguments: &Arguments) -> io::Result<Vec<Simulator>> {
    let options = Options {
        port: arguments.port.unwrap_or(0),
        mongodb: arguments.mongodb,
    };
    let mut accounts = serde_json::Map::new();
    let mut running = Vec::new();
    for provider in arguments
        .provider
        .as_deref()
        .map_or(PROVIDERS.to_vec(), |only| vec![only])
    {
        let simulator = Simulator::start_with(provider, options)?;
        if arguments.demo {
            simulator.seed_demo();
        }
        accounts.insert(provider.into(), simulator.account());
        running.push(simulator);
    }
    writeln!(io::stdout(), "{}", serde_json::Value::Object(accounts))?;
    Ok(running)
}
