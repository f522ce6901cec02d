//! Random ids and secrets in the providers' alphabets.

pub(crate) const LOWER: &str = "abcdefghijklmnopqrstuvwxyz";
pub(crate) const BASE32: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

pub(crate) fn from(alphabet: &str, length: usize) -> String {
    (0..length)
        .map(|_| char::from(alphabet.as_bytes()[rand::random_range(..alphabet.len())]))
        .collect()
}

pub(crate) fn hex(length: usize) -> String {
    from("0123456789abcdef", length)
}

pub(crate) fn base62(length: usize) -> String {
    from("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz", length)
}

pub(crate) fn uuid() -> String {
    uuid::Uuid::new_v4().to_string()
}
