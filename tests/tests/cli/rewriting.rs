//! A rotation writes the new key into the files that use the old one.
