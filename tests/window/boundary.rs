//! What the page can't do, and what data can't make it do.

use std::{io::ErrorKind, net::TcpListener};

use serde_json::json;

use crate::steps::{add_account, desktop_with_vault, open_vault, show_key};

const MARKUP: &str = "<img src=x onerror=injected=1><b id=injected>";

#[test]
fn markup_in_a_name_a_note_or_a_providers_reply_stays_text() {
    let desktop = desktop_with_vault();
    let openmrp = add_account(&desktop, "openmrp");
    let [name, note, remote] = ["name", "note", "remote"].map(|place| format!("{place} {MARKUP}"));
    openmrp.plant(&remote);
    desktop.keywright(&["add", &name], "a secret");
    desktop.keywright(&["sync"], "");
    let app = open_vault(&desktop);
    app.call(
        "edit_key",
        json!({ "key": name, "note": note, "tags": [MARKUP], "uses": [MARKUP], "roles": [MARKUP] }),
    );

    let see_as_text = |text: &str| {
        app.see(text);
        assert_eq!(
            app.script(
                "return 'injected' in window || !!document.querySelector('img[src=x]')",
                json!([])
            ),
            false
        );
    };
    show_key(&app, &name);
    see_as_text(&note);
    app.click("History");
    see_as_text(&name);
    app.click("Overview");
    see_as_text(&remote);
}

#[test]
fn page_reaches_no_server_goes_nowhere_and_calls_only_our_commands() {
    let desktop = desktop_with_vault();
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let app = open_vault(&desktop);
    let address = server.local_addr().unwrap().to_string();
    let outcomes = app.script(include_str!("escape.js"), json!([address, desktop.path("written")]));
    let allowed: Vec<_> = outcomes
        .as_object()
        .unwrap()
        .iter()
        .filter(|(_, worked)| **worked == true)
        .collect();
    assert_eq!(
        allowed.iter().map(|(attempt, _)| attempt.as_str()).collect::<Vec<_>>(),
        ["our own command"]
    );

    for leave in [
        "document.head.append(Object.assign(document.createElement('link'), { rel: 'preconnect', href: arguments[0] }))",
        "window.open(arguments[0])",
        "location.href = arguments[0]",
        "Object.assign(document.createElement('a'), { href: arguments[0], target: '_blank' }).click()",
        "document.body.appendChild(Object.assign(document.createElement('form'), { action: arguments[0] })).submit()",
        "document.body.append(Object.assign(document.createElement('iframe'), { src: arguments[0] }))",
        "location.href = 'about:blank'",
    ] {
        app.script(
            &format!("window.stayed = true; {leave}"),
            json!([format!("http://{address}/")]),
        );
        // A round trip through the shell, behind whatever the attempt asked of it.
        app.call("get_status", json!({}));
        assert_eq!(app.script("return window.stayed", json!([])), true, "{leave}");
    }
    app.click("Settings");
    app.see("Lock when idle");
    assert_eq!(
        desktop
            .xdotool(["search", "--onlyvisible", "--class", "keywright"])
            .unwrap()
            .lines()
            .count(),
        1
    );
    server.set_nonblocking(true).unwrap();
    assert_eq!(server.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
    assert!(!desktop.path("written").exists());
}
