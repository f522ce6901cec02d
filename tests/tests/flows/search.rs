//! Finding the right key.
