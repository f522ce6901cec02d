//! Updating files from a rotation’s checklist.
