//! Attacks on Keywright's promises: no secret lost, none leaked, no key made twice.
#![cfg(target_os = "linux")]

mod damage;
mod disk;
mod faults;
mod in_process;
mod kills;
mod leaks;
mod migration;
mod rekey;
mod repair;
