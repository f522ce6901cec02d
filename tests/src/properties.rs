//! Settings for property tests.

use proptest::test_runner::{Config, RngSeed, contextualize_config};

/// `PROPTEST_CASES` and `PROPTEST_RNG_SEED` win.
pub fn seeded(cases: u32) -> Config {
    let fixed = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 32,
        ..Config::default()
    };
    contextualize_config(fixed)
}
