//! The Keywright vault, journal, sync, rotation and command table.
