//! The records of placements. Each is sealed, since a provider's reply can have fields that are secret.

use keywright_model::{
    AccountId, KeyId, Part, Placement, PlacementId, PlacementSummary, Result, Status, form::Values, provider::NAME,
};
use rusqlite::{Params, named_params, params};

use crate::{
    life,
    vault::{
        Address, Db,
        columns::{Plain, plain},
    },
};

fn address(id: &PlacementId) -> Address<'_> {
    Address::of(id.as_str(), "placement")
}

impl Db<'_> {
    pub fn placement(&self, id: &PlacementId) -> Result<Placement> {
        self.document(address(id))
    }

    pub fn get_placement(&self, id: &PlacementId) -> Result<Option<Placement>> {
        self.open_json(address(id))
    }

    /// Oldest first. Passes over any that is damaged, so that it holds up no other.
    fn select_placements(&self, condition: &str, values: impl Params) -> Result<Vec<Placement>> {
        let ids = self.ids(
            &format!("SELECT id FROM placements WHERE {condition} ORDER BY rowid"),
            values,
        )?;
        Ok(ids.iter().filter_map(|id| self.placement(id).ok()).collect())
    }

    pub fn placements_of(&self, key: &KeyId) -> Result<Vec<Placement>> {
        let mut placements = self.select_placements("key = ?", [key.as_str()])?;
        placements.retain(|placement| placement.key.as_ref() == Some(key));
        Ok(placements)
    }

    pub fn placements_at(&self, account: &AccountId) -> Result<Vec<Placement>> {
        self.select_placements("account = ?", [account.as_str()])
    }

    /// Those of damaged records too.
    pub fn placement_ids_at(&self, account: &AccountId) -> Result<Vec<PlacementId>> {
        self.ids("SELECT id FROM placements WHERE account = ?", [account.as_str()])
    }

    pub fn placements_of_at(&self, key: &KeyId, account: &AccountId) -> Result<Vec<Placement>> {
        self.select_placements("key = ? AND account = ?", (key.as_str(), account.as_str()))
    }

    /// One for each account that sees the key under this remote id.
    pub fn placements_known_as(&self, key: &KeyId, remote_id: Option<&str>) -> Result<Vec<Placement>> {
        self.select_placements("key = ? AND remote_id = ?", (key.as_str(), remote_id))
    }

    /// Those with no key, at one account or at all.
    pub fn unknown_placements(&self, account: Option<&AccountId>) -> Result<Vec<Placement>> {
        self.select_placements(
            "key IS NULL AND (?1 IS NULL OR account = ?1)",
            [account.map(AccountId::as_str)],
        )
    }

    /// Of every account, oldest first. Opens nothing sealed.
    pub fn unknown_placement_ids(&self) -> Result<Vec<PlacementId>> {
        self.ids("SELECT id FROM placements WHERE key IS NULL ORDER BY rowid", [])
    }

    /// The keys' placements that their accounts no longer see.
    pub fn placements_out_of_reach(&self) -> Result<Vec<Placement>> {
        let mut placements = self.select_placements("state = 'unknown' AND key IS NOT NULL", [])?;
        placements.retain(|placement| placement.out_of_reach);
        Ok(placements)
    }

    pub fn placements_not_yet_valid(&self, account: &AccountId) -> Result<Vec<Placement>> {
        self.select_placements("account = ? AND valid_from > ?", (account.as_str(), self.now))
    }

    pub fn queued_uploads_at(&self, account: &AccountId) -> Result<Vec<Placement>> {
        self.select_placements("account = ? AND state = 'queued'", [account.as_str()])
    }

    /// One pair can wait for several places at an account, which its values tell apart.
    pub fn queued_uploads_like(&self, key: &KeyId, account: &AccountId, values: &Values) -> Result<Vec<Placement>> {
        let place = |values: &Values| values.iter().filter(|(id, _)| *id != NAME).collect::<Values>();
        let mut waiting = self.placements_of_at(key, account)?;
        waiting.retain(|placement| {
            placement.remote.is_none() && placement.queued.as_ref().map(place) == Some(place(values))
        });
        Ok(waiting)
    }

    pub fn placement_with_remote_id(&self, account: &AccountId, remote_id: &str) -> Result<Option<Placement>> {
        let found = self.select_placements("account = ? AND remote_id = ?", (account.as_str(), remote_id))?;
        Ok(found
            .into_iter()
            .find(|placement| placement.remote_id().is_some() && !placement.out_of_reach))
    }

    /// By the account's name. Opens nothing sealed.
    pub fn placement_summaries(&self, key: &KeyId) -> Result<Vec<PlacementSummary>> {
        let query = "SELECT placements.id, account, name, provider, remote_id, seen_at,
                state, valid_from, expires_at, revokes_at
            FROM placements JOIN accounts ON accounts.id = account WHERE key = ? ORDER BY name, placements.rowid";
        self.rows(query, [key.as_str()], |row| {
            Ok(PlacementSummary {
                id: plain(row, 0)?,
                account: plain(row, 1)?,
                account_name: row.get(2)?,
                provider: row.get(3)?,
                remote_id: row.get(4)?,
                seen_at: row.get(5)?,
                status: life::from_columns(row, 6)?.status(self.now),
            })
        })
    }

    /// How many keys take up a place at the account, known here or not.
    pub fn count_remote_keys(&self, account: &AccountId) -> Result<u32> {
        let status = life::status_in_sql("FALSE");
        let query = format!(
            "SELECT count(*) FROM placements WHERE account = :id AND {status} NOT IN ('revoked', 'gone', 'queued')"
        );
        self.count(&query, named_params! {":id": account.as_str(), ":now": self.now})
    }

    pub fn count_unknown_keys(&self, account: &AccountId) -> Result<u32> {
        self.count(
            "SELECT count(*) FROM placements WHERE account = ? AND key IS NULL",
            [account.as_str()],
        )
    }

    pub fn placement_has_expiry(&self, id: &PlacementId) -> Result<bool> {
        Ok(self.count("SELECT count(expires_at) FROM placements WHERE id = ?", [id.as_str()])? > 0)
    }

    /// Leaves its key's record as it is.
    pub fn save_placement(&self, placement: &Placement) -> Result<()> {
        if self.is_ticking.get()
            && let Ok(Some(before)) = self.get_placement(&placement.id)
        {
            self.tick_changed(
                placement.id.as_str(),
                &[
                    (Part::Owner, before.key != placement.key),
                    (Part::State, before.life() != placement.life()),
                    (Part::Whole, before != *placement),
                ],
            )?;
        }
        let statement = "INSERT INTO placements VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9)
            ON CONFLICT (id) DO UPDATE SET
                key = ?3, remote_id = ?4, state = ?5, valid_from = ?6, expires_at = ?7, revokes_at = ?8, seen_at = ?9";
        let life = placement.life();
        let row = params![
            placement.id.as_str(),
            placement.account.as_str(),
            placement.key.as_ref().map(KeyId::as_str),
            placement.remote.as_ref().map(|remote| &remote.id),
            Plain(life.state),
            life.valid_from,
            life.expires_at,
            life.revokes_at,
            placement.seen_at,
        ];
        self.execute(statement, row)?;
        self.seal_json(address(&placement.id), placement)
    }

    /// Returns its key, if it had one, and the state that it was in.
    pub fn delete_placement(&self, id: &PlacementId) -> Result<Option<(KeyId, Status)>> {
        let query = "SELECT key, state FROM placements WHERE id = ? AND key IS NOT NULL";
        let was: Option<(KeyId, Status)> = self
            .rows(query, [id.as_str()], |row| Ok((plain(row, 0)?, plain(row, 1)?)))?
            .pop();
        // Any other goes only with its key or its account, and comes back with them.
        if was.as_ref().is_none_or(|(_, state)| *state == Status::Queued) {
            self.tick_removed(id.as_str())?;
        }
        self.execute("DELETE FROM placements WHERE id = ?", [id.as_str()])?;
        self.erase_record(id.as_str())?;
        Ok(was)
    }
}
