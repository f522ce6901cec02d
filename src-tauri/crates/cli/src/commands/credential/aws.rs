//! `credential_process`, as AWS's SDKs and command line call it.

use std::{
    env,
    process::{Command, Stdio},
};

use clap::Args;
use keywright_api::{
    Error, Result, Secret,
    commands::{AwsCredentials, Exposed, GetAwsCredentials},
    process,
    provider::LoanTerms,
};
use serde_json::json;

use crate::{
    options::seconds,
    session::Session,
    terminal::{output, prompt},
};

#[derive(Args)]
pub struct Aws {
    /// The access key's name or id
    key: String,
    /// Assume this role
    #[arg(long, value_name = "ARN")]
    role_arn: Option<String>,
    /// The external id that the role asks for
    #[arg(long, value_name = "ID", requires = "role_arn")]
    external_id: Option<String>,
    /// Your MFA device, whose code is asked for on the terminal
    #[arg(long, value_name = "ARN")]
    mfa_serial: Option<String>,
    /// A program that prints the code instead, with its arguments; no shell is used
    #[arg(long, value_name = "CMD", requires = "mfa_serial")]
    mfa_command: Option<String>,
    /// How long the credentials last [default: 1h]
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    duration: Option<u32>,
    /// The region whose STS is asked
    #[arg(long)]
    region: Option<String>,
    /// Another server for STS [default: $AWS_ENDPOINT_URL_STS, or $AWS_ENDPOINT_URL]
    #[arg(long, value_name = "URL")]
    endpoint: Option<String>,
    /// Print the key itself, and call nobody
    #[arg(long, conflicts_with_all = ["role_arn", "mfa_serial", "duration", "region", "endpoint"])]
    long_lived: bool,
}

impl Aws {
    pub fn run(self, session: &Session) -> Result<()> {
        // The agent remembers a loan from one run to the next.
        session.open_through_agent()?;
        let variable = |name| env::var(name).ok().filter(|value| !value.is_empty());
        let terms = LoanTerms {
            role: self.role_arn,
            external_id: self.external_id,
            mfa_device: self.mfa_serial,
            seconds: self.duration,
            region: self.region,
            endpoint: self
                .endpoint
                .or_else(|| variable("AWS_ENDPOINT_URL_STS"))
                .or_else(|| variable("AWS_ENDPOINT_URL")),
        };
        let terms = (!self.long_lived).then_some(terms);
        let attempt = |mfa_code| {
            session.watch(GetAwsCredentials {
                key: self.key.clone(),
                terms: terms.clone(),
                mfa_code,
            })
        };
        let credentials = match attempt(None) {
            Err(error) if error.fields.iter().any(|at| at.field == "mfa_code") => {
                attempt(Some(mfa_code(self.mfa_command.as_deref())?))
            }
            outcome => outcome,
        };
        print(&credentials?)
    }
}

/// An SDK keeps standard error to itself, but the terminal can still be reached.
fn mfa_code(command: Option<&str>) -> Result<Secret> {
    let Some(command) = command else {
        let hint = "Run the tool in a terminal, or add --mfa-command.";
        let typed =
            prompt::hidden("AWS MFA code").map_err(|error| error.after("AWS needs an MFA code.").with_hint(hint))?;
        return Ok(typed.expose().trim().into());
    };
    let failed = |cause: String| {
        Error::invalid(
            format!("The MFA command gave no code: {cause}."),
            "Try it in a terminal.",
        )
    };
    let words = shlex::split(command).unwrap_or_default();
    let (program, arguments) = words
        .split_first()
        .ok_or_else(|| failed("it names no program".to_owned()))?;
    let ran = Command::new(program).args(arguments).stderr(Stdio::inherit()).output();
    match ran.map_err(|cause| failed(cause.to_string()))? {
        ran if ran.status.success() => Ok(process::saved_text(&ran.stdout, None)?.expose().trim().into()),
        ran => Err(failed(ran.status.to_string())),
    }
}

fn print(credentials: &AwsCredentials) -> Result<()> {
    let mut printed = json!({
        "Version": 1,
        "AccessKeyId": credentials.access_key_id.text(),
        "SecretAccessKey": credentials.secret_access_key.text(),
    });
    if let Some(token) = credentials.session_token.as_ref().map(Exposed::text) {
        printed["SessionToken"] = token.into();
    }
    if let Some(end) = credentials.expires_at {
        printed["Expiration"] = json!(end);
    }
    output::print(&output::json(&printed)?)
}
