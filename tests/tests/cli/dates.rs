//! Dates in the user’s time zone.
