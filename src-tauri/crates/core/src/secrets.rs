//! The secret fields of a token.

use keywright_formats::Secret;

/// Named secret values. The first is the main one, which Copy and `get` give.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Secrets(Vec<(String, Secret)>);

impl Secrets {
    pub fn new(main_field: &str, value: impl Into<Secret>) -> Self {
        Self(vec![(main_field.to_owned(), value.into())])
    }

    pub fn with(mut self, field: &str, value: impl Into<Secret>) -> Self {
        self.0.push((field.to_owned(), value.into()));
        self
    }

    /// `None` when there is no field at all.
    pub fn from_fields(fields: impl IntoIterator<Item = (String, Secret)>) -> Option<Self> {
        Some(Self(fields.into_iter().collect())).filter(|secrets| !secrets.0.is_empty())
    }

    pub fn main(&self) -> &Secret {
        &self.0[0].1
    }

    pub fn get(&self, field: &str) -> Option<&Secret> {
        self.iter().find_map(|(name, value)| (name == field).then_some(value))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Secret)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }
}
