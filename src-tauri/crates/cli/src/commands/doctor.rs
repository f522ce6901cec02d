//! Checking the vault, and repairing it.

use clap::Args;
use keywright_api::{
    Error, ErrorCode, Result,
    commands::{self, Repair, RepairReport, VaultState},
};

use crate::{
    session::Session,
    terminal::{Page, counted, moment},
};

#[derive(Args)]
pub struct Doctor {
    /// Keep the damaged file, save what still reads, and take the rest from the newest automatic backup
    #[arg(long)]
    repair: bool,
}

impl Doctor {
    pub fn run(self, session: &Session) -> Result<()> {
        if self.repair { repair(session) } else { examine(session) }
    }
}

fn examine(session: &Session) -> Result<()> {
    let report = session.watch(commands::Doctor {})?;
    session.show(&report, |page, report| {
        page.lines(&report.problems);
        page.lines(&report.backups);
        let keys = counted(report.keys, "key");
        let values = counted(report.sealed_values, "sealed value");
        let verdict = match (report.healthy, report.backups.is_empty()) {
            (true, true) => " All is well.",
            (true, false) => " The vault itself is sound.",
            (false, _) => "",
        };
        page.line(format!("Checked {keys} and {values}.{verdict}"));
    })?;
    if report.healthy {
        return Ok(());
    }
    let hint = "`keywright doctor --repair` saves what still reads, and takes the rest from the newest backup.";
    Err(Error::new(
        ErrorCode::VaultDamaged,
        "Parts of the vault are damaged.",
        hint,
    ))
}

fn repair(session: &Session) -> Result<()> {
    let agent_has_it = || {
        session
            .agent_status()
            .is_some_and(|status| status.state != VaultState::Locked)
    };
    let was_unlocked = agent_has_it();
    let attempt = |unlock| session.watch_unopened(Repair { unlock });
    let report = attempt(session.unlock_request()?).or_else(|refusal| attempt(session.ask_to_unlock(refusal)?))?;
    if report.repaired && was_unlocked && !agent_has_it() {
        session.note("The agent has let go of the damaged vault. `keywright unlock` gives it the repaired one.");
    }
    session.show(&report, draw_repair)
}

fn draw_repair(page: &mut Page, report: &RepairReport) {
    page.lines(&report.backups);
    if !report.repaired {
        return page.line("The vault is sound, so nothing in it was changed.");
    }
    page.line("The vault is repaired.");
    if let (Some(backup), Some(made_at), false) = (&report.backup, report.backup_made_at, report.taken.is_empty()) {
        page.line(format!("From the backup of {}, {backup}:", moment(made_at)));
        page.lines(report.taken.iter().map(|taken| format!("  {taken}")));
    }
    page.lines(&report.lost);
    if !report.unknown.is_empty() {
        page.line(format!(
            "Unknown until `keywright sync`: {}.",
            report.unknown.join(", ")
        ));
    }
    if report.paused > 0 {
        let paused = counted(report.paused, "unfinished change");
        page.line(format!(
            "Paused until you resume them: {paused}. `keywright audit` lists them."
        ));
    }
    if let Some(folder) = &report.damaged_file_in {
        page.line(format!("The damaged file is kept in {folder}."));
    }
}
