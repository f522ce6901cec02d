//! Reads the memory of a process that the test started.

use std::{
    fs::{self, File},
    os::unix::fs::FileExt,
};

/// Every writable page that holds something, end to end. WebKit reserves gigabytes that it never touches.
pub(super) fn of(process: u32) -> Vec<u8> {
    let path = |name| format!("/proc/{process}/{name}");
    let [memory, page_table] = ["mem", "pagemap"].map(|name| File::open(path(name)).expect("our own child's memory"));
    let mappings = fs::read_to_string(path("smaps")).expect("our own child's mappings");
    let kibibytes = |line: &str| {
        line.strip_prefix("KernelPageSize:")?
            .strip_suffix("kB")?
            .trim()
            .parse::<usize>()
            .ok()
    };
    let page = mappings.lines().find_map(kibibytes).expect("a page size") * 1024;
    let (mut contents, mut bytes, blank) = (Vec::new(), vec![0; page], vec![0; page]);
    for mapping in mappings.lines() {
        let Some((start, end)) = mapping.split_once(" rw").and_then(|(range, _)| range.split_once('-')) else {
            continue;
        };
        let [first, last] = [start, end].map(|address| usize::from_str_radix(address, 16).expect("an address") / page);
        let mut entries = vec![0; (last - first) * 8];
        page_table
            .read_exact_at(&mut entries, first as u64 * 8)
            .expect("our own child's page table");
        // The top two bits of an entry say that the page is in memory or in swap.
        let in_use = (first..last)
            .zip(entries.as_chunks().0)
            .filter(|(_, entry)| u64::from_ne_bytes(**entry) >> 62 != 0);
        for (number, _) in in_use {
            // A mapping can go away meanwhile.
            if memory.read_exact_at(&mut bytes, (number * page) as u64).is_ok() && bytes != blank {
                contents.extend_from_slice(&bytes);
            }
        }
    }
    contents
}
