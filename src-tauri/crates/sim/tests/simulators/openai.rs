//! OpenAI, judged by its own package with strict validation of replies.

use std::time::Duration;

use crate::clients::{python, start, text};

#[test]
fn the_package_takes_service_accounts_through_their_life() {
    let simulator = start("openai");
    simulator.set_page_size(1);
    let secret = python(&simulator, include_str!("judges/openai.py"));
    assert_eq!(simulator.keys().len(), 1);
    assert!(simulator.authenticates(text(&secret)));
    simulator.advance(Duration::from_secs(3600));
    assert!(!simulator.authenticates(text(&secret)));
}
