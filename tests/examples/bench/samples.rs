//! Repeated measurements, and what is reported of them.

use std::array;

/// Never empty once measured.
#[derive(Default)]
pub struct Samples(pub Vec<f64>);

impl Samples {
    pub fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.0.len() as f64
    }

    pub fn standard_error(&self) -> f64 {
        let (mean, count) = (self.mean(), self.0.len() as f64);
        (self.0.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / (count - 1.0) / count).sqrt()
    }

    pub fn median(&self) -> f64 {
        self.percentile(50)
    }

    /// By nearest rank, so it is always a value that was measured.
    pub fn percentile(&self, percent: usize) -> f64 {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        sorted[(sorted.len() * percent).div_ceil(100).max(1) - 1]
    }
}

/// Takes the rivals in turn, so that whatever disturbs the machine falls on all alike. Each is told the round.
pub fn interleave<const N: usize>(rounds: usize, mut rivals: [&mut dyn FnMut(usize) -> f64; N]) -> [Samples; N] {
    let mut samples = array::from_fn(|_| Samples::default());
    for round in 0..rounds {
        for (rival, Samples(taken)) in rivals.iter_mut().zip(&mut samples) {
            taken.push(rival(round));
        }
    }
    samples
}
