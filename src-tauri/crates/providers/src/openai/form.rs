//! What OpenAI's forms ask for.

use keywright_core::{
    form::{Choices, Field, FieldKind, Form, Meaning},
    provider::{Capabilities, Description},
};

use crate::account;

pub const USUAL_ENDPOINT: &str = "https://api.openai.com";
pub const PROJECT: &str = "project_id";

pub fn description() -> Description {
    let fields = vec![Field::new("token", "Admin key", FieldKind::Secret).required().placeholder("sk-admin-…")];
    Description {
        id: "openai".into(),
        name: "OpenAI".into(),
        summary: "Project keys, each with a service account of its own".into(),
        letter: "AI".into(),
        colour: "#6d28d9".into(),
        account_form: account::form(fields, account::endpoint_field(USUAL_ENDPOINT).advanced()),
        credential: account::token_shape("token", None),
        credential_source: "On OpenAI's platform: Settings → Organization → Admin keys.".into(),
        credential_renewal: None,
        least_permission: "An admin key that may read and write projects. A project's own key can't manage keys."
            .into(),
        guide: None,
        capabilities: Capabilities { create: true, revoke: true, ..Capabilities::default() },
    }
}

pub fn new_key() -> Form {
    let projects = Choices { fetched: true, free_text: true, ..Choices::default() };
    vec![
        Field::new(PROJECT, "Project", FieldKind::Choice(projects))
            .help("The key can use all of this project's API. With only one project, this can stay empty."),
        Field::new("expires_at", "Expires", FieldKind::Date).means(Meaning::Expiry).placeholder("Never"),
        Field::new("spend_limit", "Monthly spend limit in US cents", FieldKind::Number { min: 1, max: u32::MAX })
            .advanced()
            .placeholder("No limit"),
    ]
}
