//! Writing the new key into the files on a rotation's checklist.

use keywright_api::{
    ErrorCode, Result, RotationId, Secret,
    commands::{Rewrite, RewriteUse},
};

use crate::{options::PassphraseOption, session::Session, terminal::prompt};

const NOTHING_TO_CHANGE: &str = "It holds the new key already.";

pub struct Rewriter<'a> {
    pub session: &'a Session,
    pub rotation: RotationId,
    /// For encrypted key files.
    pub passphrase: &'a PassphraseOption,
}

impl Rewriter<'_> {
    pub fn preview(&self, places: &[String]) -> Result<()> {
        let previews = places
            .iter()
            .map(|place| self.unlocking(place, false).map(|(preview, _)| preview));
        self.session
            .show(&previews.collect::<Result<Vec<_>>>()?, |page, previews| {
                for preview in previews {
                    page.heading(&preview.path);
                    page.lines(sentences(preview));
                }
            })
    }

    pub fn write(&self, place: &str) -> Result<()> {
        self.unlocking(place, true).map(|(rewrite, _)| self.tell(&rewrite))
    }

    /// Shows the changes and asks. Returns whether the place is then ticked.
    pub fn offer(&self, place: &str) -> Result<bool> {
        let (preview, passphrase) = match self.unlocking(place, false) {
            Ok(previewed) => previewed,
            Err(error) if error.code == ErrorCode::Cancelled => return Err(error),
            Err(error) => {
                self.session.note(error.to_string());
                return Ok(false);
            }
        };
        self.tell(&preview);
        let agreed = preview.changes.is_empty() || prompt::agrees(&format!("Write the new key into {place}?"))?;
        Ok(agreed && self.run(place, passphrase, true)?.remaining.is_none())
    }

    /// Asks for a passphrase if the file needs one, and returns it too.
    fn unlocking(&self, place: &str, apply: bool) -> Result<(Rewrite, Option<Secret>)> {
        self.passphrase
            .unlocking(|passphrase| Ok((self.run(place, passphrase.clone(), apply)?, passphrase)))
    }

    fn run(&self, place: &str, passphrase: Option<Secret>, apply: bool) -> Result<Rewrite> {
        self.session.run(RewriteUse {
            rotation: self.rotation.clone(),
            place: place.to_owned(),
            passphrase,
            apply,
        })
    }

    fn tell(&self, rewrite: &Rewrite) {
        sentences(rewrite)
            .iter()
            .for_each(|sentence| self.session.note(format!("{}: {sentence}", rewrite.path)));
    }
}

fn sentences(rewrite: &Rewrite) -> Vec<String> {
    let mut sentences = rewrite.changes.clone();
    if sentences.is_empty() {
        sentences.push(NOTHING_TO_CHANGE.to_owned());
    }
    sentences.extend(
        rewrite
            .remaining
            .iter()
            .map(|remaining| format!("It stays unticked. {remaining}")),
    );
    sentences
}
