//! Loopback simulators of the providers that Keywright talks to.
