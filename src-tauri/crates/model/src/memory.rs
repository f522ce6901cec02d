//! What is kept in memory: wiping what secrets leave there, and sharing state between threads.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Ciphers and parsers leave copies of keys in dead stack frames, where no destructor reaches them.
#[inline(never)]
pub fn wiping_stack<T>(work: impl FnOnce() -> T) -> T {
    #[inline(never)]
    fn in_own_frame<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
    let result = in_own_frame(work);
    zeroize::zeroize_stack::<{ 256 * 1024 }>();
    result
}

/// No mutex here guards a state that a panic could leave half made.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
