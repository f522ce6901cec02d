//! Finds an old key in a file, and puts a new one in its place.
