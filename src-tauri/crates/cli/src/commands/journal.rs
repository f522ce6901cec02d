//! Operations whose outcome is open, and their remedies.

use clap::{Args, Subcommand};
use keywright_api::{
    Result,
    commands::{ListOperations, OpenOperation, Output, Recover, Remedy, ResolveOperation, RevealReply},
};

use super::new_secret::hand_over;
use crate::{
    options::deliver,
    session::Session,
    terminal::{Page, moment},
};

#[derive(Args)]
pub struct Operations {
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(Args)]
struct Operation {
    /// The operation's id
    id: String,
}

#[derive(Subcommand)]
enum Action {
    /// List the open operations (the default)
    List,
    /// Settle all that can be settled, and list the rest
    Recover,
    /// Ask the provider again what became of one; also resumes one that came from a backup
    Check(Operation),
    /// Print the provider's saved reply, which may hold the secret
    Reply(Operation),
    /// Revoke the key whose secret never came, and create another
    Replace(Operation),
    /// Close one and free its name; the provider is not touched
    Dismiss(Operation),
}

impl Operations {
    pub fn run(self, session: &Session) -> Result<()> {
        match self.action.unwrap_or(Action::List) {
            Action::List => list(session, &session.run(ListOperations {})?),
            Action::Recover => list(session, &session.watch(Recover {})?),
            Action::Check(operation) => operation.resolve(session, Remedy::Check),
            Action::Dismiss(operation) => {
                let open = session.run(ListOperations {})?;
                if open
                    .iter()
                    .any(|it| it.id.as_str() == operation.id && it.remedies.contains(&Remedy::RevealReply))
                {
                    session.confirm(|| Ok("Its saved reply may hold the only copy of a secret. Erase it?".into()))?;
                }
                operation.resolve(session, Remedy::Dismiss)
            }
            Action::Replace(operation) => {
                session.confirm(|| Ok("The key that was made will stop working. Replace it?".into()))?;
                operation.resolve(session, Remedy::Replace)
            }
            Action::Reply(Operation { id }) => deliver(
                session,
                session.run(RevealReply {
                    operation: id.as_str().into(),
                    to: Output::Reply,
                })?,
            ),
        }
    }
}

impl Operation {
    fn resolve(self, session: &Session, remedy: Remedy) -> Result<()> {
        let resolved = session.watch(ResolveOperation {
            operation: self.id.as_str().into(),
            remedy,
        })?;
        if let Some(created) = &resolved.created {
            return hand_over(session, created);
        }
        session.show(&resolved, |page, resolved| match &resolved.operation {
            Some(operation) => draw(page, operation),
            None => page.line("The operation is closed."),
        })
    }
}

fn list(session: &Session, operations: &[OpenOperation]) -> Result<()> {
    if operations.is_empty() {
        session.note("No operation is open.");
    }
    session.show(&operations, |page, operations| {
        operations.iter().for_each(|operation| draw(page, operation))
    })
}

fn draw(page: &mut Page, operation: &OpenOperation) {
    let id = &operation.id;
    let command = |remedy: &Remedy| match remedy {
        Remedy::Check => format!("keywright operations check {id}\n"),
        Remedy::RevealReply => format!("keywright operations reply {id}\n"),
        Remedy::Replace => format!("keywright operations replace {id}\n"),
        Remedy::Dismiss => format!("keywright operations dismiss {id}\n"),
        Remedy::PasteSecret => operation
            .key
            .iter()
            .map(|key| format!("keywright attach {key}\n"))
            .collect(),
    };
    page.heading(format!("{} at {}", operation.name, operation.account_name));
    page.facts([
        ("Started", moment(operation.started_at)),
        ("State", operation.summary.clone()),
        (
            "Cause",
            operation
                .problem
                .as_ref()
                .map(|problem| problem.message.clone())
                .unwrap_or_default(),
        ),
        ("Remedies", operation.remedies.iter().map(command).collect()),
    ]);
}
