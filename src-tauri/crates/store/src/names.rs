//! Which names are free, and giving one to a new key.

use keywright_model::{Draft, Error, ErrorCode, FieldError, KeyId, Labels, Result, names};

use crate::vault::Db;

impl Db<'_> {
    /// An operation under way reserves the name of the key that it makes.
    fn is_name_free(&self, name: &str, owner: &KeyId) -> Result<bool> {
        let query = "SELECT 1 FROM keys WHERE name = ?1 AND forgotten_at IS NULL AND id != ?2
        UNION ALL SELECT 1 FROM operations WHERE reserved_name = ?1 AND key != ?2";
        Ok(self.value::<u8>(query, (name, owner.as_str()))?.is_none())
    }

    pub fn require_free_name(&self, name: &str, owner: &KeyId) -> Result<()> {
        if self.is_name_free(name, owner)? {
            return Ok(());
        }
        let other = self.free_name(name, owner)?;
        let message = format!("There is already a key called “{name}”.");
        let at_field = FieldError::new("name", &message).suggest(&other);
        Err(Error::new(
            ErrorCode::NameTaken,
            message,
            format!("Choose another name, such as “{other}”."),
        )
        .with_fields(vec![at_field]))
    }

    /// `wanted` if it is free, or else with a number after it.
    pub fn free_name(&self, wanted: &str, owner: &KeyId) -> Result<String> {
        if self.is_name_free(wanted, owner)? {
            return Ok(wanted.to_owned());
        }
        let stem = names::tidy(wanted);
        let numbered = |number: u64| format!("{stem}-{number}");
        // Doubling and then halving, so that importing one name many times over does not take quadratic time.
        let mut taken = 1;
        let mut free = 2;
        while !self.is_name_free(&numbered(free), owner)? {
            taken = free;
            free *= 2;
        }
        while free - taken > 1 {
            let middle = u64::midpoint(taken, free);
            if self.is_name_free(&numbered(middle), owner)? {
                free = middle;
            } else {
                taken = middle;
            }
        }
        Ok(numbered(free))
    }

    /// For a key that nobody named: the name is tidied, and numbered if it is taken.
    pub fn draft_named_freely(&self, name: &str, labels: Labels) -> Result<Draft> {
        let draft = Draft::new(&names::tidy(name), labels)?;
        Ok(Draft {
            name: self.free_name(&draft.name, &draft.id)?,
            ..draft
        })
    }
}
