//! The baseline of `scripts/bench`: a window of Keywright's size and Tauri features, with nothing in it.

fn main() -> tauri::Result<()> {
    tauri::Builder::default().run(tauri::generate_context!("examples/empty-window/tauri.conf.json"))
}
