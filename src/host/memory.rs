//! Memory for big tables.

/// An empty vector that is about to get `count` rows. Faulting its pages in one at a time would
/// cost more than filling them.
pub fn about_to_fill<Row>(count: usize) -> Vec<Row> {
    let rows = Vec::<Row>::with_capacity(count);
    #[cfg(target_os = "linux")]
    {
        /// A multiple of every page size.
        const ALIGNMENT: usize = 64 << 10;
        let start = rows.as_ptr().cast::<u8>();
        let skipped = start.align_offset(ALIGNMENT);
        let length = (count * size_of::<Row>()).saturating_sub(skipped) / ALIGNMENT * ALIGNMENT;
        for advice in [libc::MADV_HUGEPAGE, libc::MADV_POPULATE_WRITE] {
            if length > 0 {
                // SAFETY: the range lies in the vector's allocation, and neither advice changes
                // its content. A kernel that refuses one leaves the pages to fault as usual.
                unsafe { libc::madvise(start.add(skipped).cast_mut().cast(), length, advice) };
            }
        }
    }
    rows
}

/// Sets up the C library's allocator for a process of our own.
pub fn tune_allocator() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        use rustix::process::{Resource, getrlimit};

        // SAFETY: `mallopt` takes only numbers.
        let set = |option, value| unsafe { libc::mallopt(option, value) };
        // By default, to free a makefile's text would put all smaller tables in the heap, where
        // they grow by copying and are never given back.
        set(libc::M_MMAP_THRESHOLD, 1 << 20);
        set(libc::M_TRIM_THRESHOLD, 4 << 20);
        // Under a cap on address space, all threads share one heap. Each would reserve 64 MiB.
        if getrlimit(Resource::As).current.is_some() {
            set(libc::M_ARENA_MAX, 1);
        }
    }
}
