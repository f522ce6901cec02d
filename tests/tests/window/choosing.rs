//! The window copies and acts on the key that the user means.
