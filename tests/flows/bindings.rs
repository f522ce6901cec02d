#[test]
fn the_windows_types_follow_the_command_table() {
    let committed = include_str!("../../ui/src/bindings.ts");
    assert!(
        committed == keywright_api::typescript(),
        "ui/src/bindings.ts is stale: run scripts/bindings"
    );
}
