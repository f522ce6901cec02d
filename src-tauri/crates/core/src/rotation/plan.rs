//! The pure part of rotation: the ways in which a key can be replaced, and what each will cost.

use chrono::{DateTime, Duration, Utc};

use crate::{
    Error,
    commands::{KeyKind, Origin, RotationMethod, RotationOption},
    form::{Field, FieldKind, Form, Meaning, Values},
    keys::Key,
    provider::Description,
};

pub(super) struct Situation {
    pub key: Key,
    /// Where a successor would go.
    pub places: Vec<Place>,
    /// The accounts that sign in with the key, each with its provider.
    pub signers: Vec<(String, Description)>,
    pub uses: usize,
    pub now: DateTime<Utc>,
}

pub(super) struct Place {
    pub account: String,
    pub provider: Description,
    pub is_live: bool,
    /// Set when the provider's key limit leaves no room for a successor, or that can't be told.
    pub full: Option<Error>,
    /// The form values that the old key is known to have.
    pub settings: Values,
    pub new_form: Form,
    pub reissue_form: Form,
}

/// A successor lives as long as its predecessor was meant to, counted from now.
pub(super) fn renewed_expiry(key: &Key, now: DateTime<Utc>) -> Option<DateTime<Utc>> {
    let expires_at = key.life.expires_at?;
    // A key that was recorded after it expired tells nothing of its lifetime.
    let lifetime = Some(expires_at - key.created_at).filter(|span| *span > Duration::zero());
    now.checked_add_signed(lifetime.unwrap_or(Duration::days(90)).max(Duration::days(1)))
}

/// The best one first.
pub(super) fn options(situation: &Situation) -> Vec<RotationOption> {
    let Situation { key, places, signers, .. } = situation;
    let is_ours_to_make = key.kind == KeyKind::KeyPair || key.origin == Origin::Issued;
    let api_will_do =
        !places.is_empty() && signers.iter().all(|(_, provider)| provider.capabilities.issues_own_credential);
    let mut options = Vec::new();
    if is_ours_to_make || api_will_do {
        options.push(successor(situation));
    }
    // If the reply to a reissue were lost, an account that signs in with the key would have no way back.
    if let ([place], true) = (&places[..], signers.is_empty()) {
        options.extend(reissue(situation, place));
    }
    if !is_ours_to_make {
        options.push(paste(situation));
    }
    options
}

impl Situation {
    fn option(&self, method: RotationMethod, label: &str, first_step: String, last_step: String) -> RotationOption {
        let mut steps = vec![first_step];
        if !self.signers.is_empty() || (method != RotationMethod::Paste && !self.places.is_empty()) {
            steps.push("Sign in with it, where the provider allows, to prove that it works.".to_owned());
        }
        steps.extend(self.signers.iter().map(|(account, _)| format!("Switch the account “{account}” over to it.")));
        match self.uses {
            0 => {}
            1 => steps.push("Update the place that uses the key.".to_owned()),
            uses => steps.push(format!("Update the {uses} places that use the key.")),
        }
        steps.push(last_step);
        RotationOption { method, label: label.to_owned(), steps, warnings: Vec::new(), blocker: None, form: Vec::new() }
    }

    fn last_step(&self) -> String {
        let each = self.places.iter().filter(|place| place.is_live).map(|place| {
            let verb = match (place.provider.capabilities.disable, place.provider.capabilities.revoke) {
                (true, true) => "Deactivate, then delete",
                (true, false) => "Disable",
                (false, _) => "Revoke",
            };
            format!("{verb} the old key at {}.", place.account)
        });
        match each.collect::<Vec<_>>() {
            steps if !steps.is_empty() => steps.join(" "),
            _ if self.key.origin == Origin::Issued => {
                "Revoke the old key. Your service then needs a new verifier file.".to_owned()
            }
            _ if self.key.life.status(self.now).has_ended() => "The old key is dead already.".to_owned(),
            _ => "Mark the old key as retired. Keywright can't revoke it: do that where it is accepted.".to_owned(),
        }
    }

    fn with_renewed_expiry(&self, form: impl IntoIterator<Item = Field>) -> Form {
        let renewed = |field: Field| match renewed_expiry(&self.key, self.now) {
            Some(date) if field.meaning == Some(Meaning::Expiry) => field.default(date),
            _ => field,
        };
        form.into_iter().map(renewed).collect()
    }
}

fn successor(situation: &Situation) -> RotationOption {
    let Situation { key, places, .. } = situation;
    let accounts = places.iter().map(|place| place.account.as_str()).collect::<Vec<_>>().join(", ");
    let first_step = match (key.kind, places.is_empty()) {
        (KeyKind::KeyPair, true) => "Generate a new pair.".to_owned(),
        (KeyKind::KeyPair, false) => format!("Generate a new pair, and upload it to {accounts}."),
        (KeyKind::Token, true) => "Issue a new key with the same roles and limits.".to_owned(),
        (KeyKind::Token, false) => format!("Create a new key at {accounts} with the same roles and limits."),
    };
    let mut option = situation.option(
        RotationMethod::Successor,
        "Make a new key, then kill the old one",
        first_step,
        situation.last_step(),
    );
    for Place { provider, full, .. } in places {
        option.blocker = option.blocker.or(full.clone());
        if provider.capabilities.unique_names {
            option
                .warnings
                .push(format!("Names are unique at {}, so the new key gets a numbered name there.", provider.name));
        }
        if provider.capabilities.activation_seconds > 0 {
            option
                .warnings
                .push(format!("A new key can take a while to work at {}. The rotation waits for it.", provider.name));
        }
    }
    if let (KeyKind::Token, Some(place)) = (key.kind, places.first()) {
        option.warnings.extend(wider_rights(place));
        option.form = situation
            .with_renewed_expiry(place.new_form.iter().filter(|field| field.meaning == Some(Meaning::Expiry)).cloned());
    }
    option
}

/// Where a successor could be allowed more than its predecessor.
fn wider_rights(place: &Place) -> Vec<String> {
    let role_fields: Vec<_> = place.new_form.iter().filter(|field| field.meaning == Some(Meaning::Roles)).collect();
    if role_fields.is_empty() {
        return vec![format!(
            "{} takes no permissions for a new key, so any set on this one in the console are not copied.",
            place.provider.name
        )];
    }
    let empty = role_fields.into_iter().filter(|field| place.settings.list(&field.id).is_empty());
    empty
        .filter_map(|field| {
            Some(format!("“{}” is empty, and stays so. {}", field.label, field.empty_warning.as_ref()?))
        })
        .collect()
}

fn reissue(situation: &Situation, place: &Place) -> Option<RotationOption> {
    let call = place.provider.capabilities.reissue.as_ref().filter(|_| place.is_live)?;
    let last_step = match call.overlap {
        true => format!("Revoke the old key at {}, if its grace period has not ended by then.", place.account),
        false => "Nothing more: the old secret died in the first step.".to_owned(),
    };
    let option = situation.option(
        RotationMethod::Reissue,
        &call.label,
        format!("Have {} issue a new secret.", place.account),
        last_step,
    );
    let warnings = vec![call.consequence.clone(), "This can't be abandoned once it has started.".to_owned()];
    Some(RotationOption { warnings, form: situation.with_renewed_expiry(place.reissue_form.clone()), ..option })
}

fn paste(situation: &Situation) -> RotationOption {
    let credential_fields = |provider: &Description| {
        let ids = provider.credential.fields().into_iter();
        ids.filter_map(|id| provider.account_form.iter().find(|field| field.id == id).cloned()).collect()
    };
    let any_key = "Make a new key in the service's own console, and paste it here.".to_owned();
    let (first_step, form) = match (situation.signers.first(), situation.places.first()) {
        (Some((_, provider)), _) => (
            format!("Make a new credential in the console, and paste it here. {}", provider.credential_source),
            credential_fields(provider),
        ),
        // The public half tells a new key from a new secret for the same key.
        (None, Some(place)) if situation.key.public_id.is_some() => (any_key, credential_fields(&place.provider)),
        (None, _) => {
            let names =
                if situation.key.has_secret() { situation.key.fields.clone() } else { vec!["secret".to_owned()] };
            (any_key, names.iter().map(|name| Field::new(name, name, FieldKind::Secret).required()).collect())
        }
    };
    RotationOption {
        form,
        ..situation.option(RotationMethod::Paste, "Paste a key made in the console", first_step, situation.last_step())
    }
}
