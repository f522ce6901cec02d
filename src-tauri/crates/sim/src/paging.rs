//! Cuts a listing into pages, no larger than the page-size knob allows.

use crate::world::World;

pub(crate) struct Page<T> {
    pub items: Vec<T>,
    /// The size in force, which may be less than was asked for.
    pub size: usize,
    pub total: usize,
    /// Where the next page starts, if there is one.
    pub next: Option<usize>,
}

impl World {
    pub fn page_from<T>(&self, items: Vec<T>, offset: usize, size: usize) -> Page<T> {
        let (size, total) = (size.clamp(1, self.knobs.page_size), items.len());
        let next = Some(offset.saturating_add(size)).filter(|next| *next < total);
        Page {
            items: items.into_iter().skip(offset).take(size).collect(),
            size,
            total,
            next,
        }
    }

    /// `index` counts from 0.
    pub fn page_number<T>(&self, items: Vec<T>, index: usize, size: usize) -> Page<T> {
        self.page_from(items, index.saturating_mul(size.min(self.knobs.page_size)), size)
    }
}
