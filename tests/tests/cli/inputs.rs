//! Files as other tools write them, and input past the limits.
