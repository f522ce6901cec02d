//! The demo's own keys: a few of each kind, in the states that are worth seeing.

use chrono::{TimeDelta, Utc};
use keywright_api::{
    Error, Keywright, Result, Task,
    commands::{
        AddToken, CreateToken, GeneratePair, Labels, PairSpec, PairType, RevokeKey, RunSync, SecretField, UploadKey,
    },
};

use super::Account;

/// Where a key comes from. The text is a provider's id.
enum Made {
    At(&'static str),
    Issued,
    TypedIn(&'static str),
    Pair(PairType, Option<&'static str>),
}

struct Key {
    name: &'static str,
    made: Made,
    roles: &'static [&'static str],
    expires_in_days: Option<i64>,
    tag: &'static str,
    uses: &'static [&'static str],
}

const SHARED_PAIR: &str = "terraform-prod";
const REVOKED: &str = "staging-ci";
const DELETED_AT_PROVIDER: &str = "Old monitoring";

#[rustfmt::skip]
const KEYS: &[Key] = &[
    Key { name: "Payments sandbox", made: Made::TypedIn("demo_4f9c2b7e81d04a63b5e7c1d9"), roles: &["payments"],
          expires_in_days: Some(200), tag: "dev", uses: &["Checkout service"] },
    Key { name: REVOKED, made: Made::Issued, roles: &["user"],
          expires_in_days: Some(90), tag: "ci", uses: &[] },
    Key { name: "build-server", made: Made::Pair(PairType::Ed25519, Some("github")), roles: &[],
          expires_in_days: Some(240), tag: "ci", uses: &["Build server"] },
    Key { name: "webhook-signing", made: Made::Pair(PairType::Ed25519, None), roles: &["signing"],
          expires_in_days: Some(300), tag: "prod", uses: &["Webhook sender"] },
    Key { name: DELETED_AT_PROVIDER, made: Made::At("mongodb"), roles: &["GLOBAL_READ_ONLY"],
          expires_in_days: None, tag: "monitoring", uses: &[] },
    Key { name: "billing-service", made: Made::Issued, roles: &["admin"],
          expires_in_days: Some(45), tag: "prod", uses: &["Billing worker"] },
    Key { name: "SMS gateway", made: Made::At("infobip"), roles: &["message:send"],
          expires_in_days: Some(150), tag: "prod", uses: &["Notification service"] },
    Key { name: "Nightly export", made: Made::At("openmrp"), roles: &["Scanner"],
          expires_in_days: Some(64), tag: "reports", uses: &["Nightly job on the reporting host"] },
    Key { name: SHARED_PAIR, made: Made::Pair(PairType::Rsa, Some("oci")), roles: &["deploy"],
          expires_in_days: Some(180), tag: "prod", uses: &["Terraform workspace", "Release pipeline"] },
    Key { name: "Network deploys", made: Made::At("cisco"), roles: &["deployments.networks:write"],
          expires_in_days: Some(6), tag: "prod", uses: &["Ansible vault", "Branch rollout job"] },
];

pub(super) fn make(core: &Keywright, accounts: &mut Vec<Account>) -> Result<()> {
    let task = Task::default();
    let lab = Account::start("Oracle lab", "oci")?;
    lab.add_to(core)?;
    for key in KEYS {
        key.make(core, accounts)?;
    }
    core.run(
        RevokeKey {
            key: REVOKED.into(),
            ..RevokeKey::default()
        },
        &task,
    )?;
    for Account { simulator, .. } in accounts.iter() {
        for key in simulator.keys().iter().filter(|key| key.name == DELETED_AT_PROVIDER) {
            simulator.remove(&key.id);
        }
    }
    core.run(RunSync::default(), &task)?;

    lab.simulator.set_offline(true).map_err(Error::internal)?;
    upload(core, SHARED_PAIR, &lab.name)?;
    accounts.push(lab);
    Ok(())
}

impl Key {
    fn make(&self, core: &Keywright, accounts: &[Account]) -> Result<()> {
        let (name, labels, task) = (self.name.to_owned(), self.labels(), Task::default());
        let account_at = |provider: &str| {
            let account = accounts.iter().find(|account| account.provider == provider);
            account
                .map(|account| account.name.clone())
                .ok_or_else(|| Error::internal("the demo lacks an account"))
        };
        match self.made {
            Made::At(provider) => {
                let account = Some(account_at(provider)?);
                core.run(
                    CreateToken {
                        name,
                        account,
                        labels,
                        ..CreateToken::default()
                    },
                    &task,
                )?;
            }
            Made::Issued => {
                core.run(
                    CreateToken {
                        name,
                        labels,
                        ..CreateToken::default()
                    },
                    &task,
                )?;
            }
            Made::TypedIn(secret) => {
                let fields = vec![SecretField {
                    name: "secret".into(),
                    value: secret.into(),
                }];
                core.run(AddToken { name, fields, labels }, &task)?;
            }
            Made::Pair(algorithm, provider) => {
                core.run(
                    GeneratePair {
                        name,
                        spec: PairSpec { algorithm, bits: None },
                        labels,
                    },
                    &task,
                )?;
                if let Some(provider) = provider {
                    upload(core, self.name, &account_at(provider)?)?;
                }
            }
        }
        Ok(())
    }

    fn labels(&self) -> Labels {
        let owned = |texts: &[&str]| texts.iter().map(ToString::to_string).collect();
        Labels {
            roles: owned(self.roles),
            expires: self
                .expires_in_days
                .map(|days| (Utc::now() + TimeDelta::days(days)).to_rfc3339()),
            tags: owned(&[self.tag]),
            uses: owned(self.uses),
            note: String::new(),
        }
    }
}

fn upload(core: &Keywright, key: &str, account: &str) -> Result<()> {
    let upload = UploadKey {
        key: key.into(),
        accounts: vec![account.into()],
        ..UploadKey::default()
    };
    core.run(upload, &Task::default())?;
    Ok(())
}
