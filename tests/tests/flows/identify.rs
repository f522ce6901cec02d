//! “Which key is this?”
