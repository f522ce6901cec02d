//! Prints the command table as TypeScript.

fn main() {
    print!("{}", keywright_core::commands::typescript());
}
