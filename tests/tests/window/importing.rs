//! Importing in the window.
