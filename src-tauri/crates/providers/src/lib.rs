//! Keywright's clients for each provider, over one HTTP layer.
