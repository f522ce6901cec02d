//! Readers and writers for key files, .env, CSV and credential profiles.
