//! Puts a new key pair in the place of an old one, in the form that the file had.
