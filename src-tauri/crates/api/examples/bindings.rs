//! Prints the command table as TypeScript.

fn main() {
    print!("{}", keywright_api::typescript());
}
