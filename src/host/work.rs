//! Counts the work that a test's thread does, so that quadratic behaviour fails with no clock.
//!
//! The counts catch text or lists that are copied again and again, walks that start over in the
//! tables, and directories that are read anew. They miss a loop that does none of these.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

/// The smaller of the two sizes that are compared. A directory of this size is a huge one.
const SIZE: usize = 1024;

/// How many times the work may grow when the size grows fourfold. Quadratic work grows 16 times.
const MOST_GROWTH: usize = 5;

/// What is counted.
#[derive(Clone, Copy, Debug)]
pub enum Work {
    BytesAllocated,
    /// Reads of a row of the IR by its id.
    RowsRead,
    /// Questions to the fake disk, and the names in its listings.
    DiskReads,
}

const KINDS: [Work; 3] = [Work::BytesAllocated, Work::RowsRead, Work::DiskReads];

thread_local! {
    static COUNTS: [Cell<usize>; KINDS.len()] = const { [const { Cell::new(0) }; KINDS.len()] };
}

/// Adds to this thread's count.
pub fn count(kind: Work, amount: usize) {
    COUNTS.with(|counts| {
        let count = &counts[kind as usize];
        count.set(count.get().saturating_add(amount));
    });
}

fn measure(act: impl FnOnce()) -> [usize; KINDS.len()] {
    let take = || COUNTS.with(|counts| counts.each_ref().map(Cell::take));
    take();
    act();
    take()
}

/// Calls `act` with one size and with four times that, and fails if any count grows much faster.
#[track_caller]
pub fn assert_linear(act: impl Fn(usize)) {
    let small = measure(|| act(SIZE));
    let large = measure(|| act(4 * SIZE));
    for kind in KINDS {
        let before = small[kind as usize];
        let after = large[kind as usize];
        assert!(
            after <= MOST_GROWTH * before,
            "{kind:?} grew from {before} to {after}"
        );
    }
}

/// The texts for the numbers below `count`, joined.
pub fn numbered(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

struct CountingAllocator;

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

// SAFETY: every call goes to the system allocator unchanged. The counts need no allocation and no
// destructor, so counting neither recurses nor unwinds.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(Work::BytesAllocated, layout.size());
        // SAFETY: the caller's contract is that of `System`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(Work::BytesAllocated, size);
        // SAFETY: the caller's contract is that of `System`.
        unsafe { System.realloc(memory, layout, size) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is that of `System`.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[test]
#[should_panic(expected = "BytesAllocated grew")]
fn text_that_is_copied_for_each_addition_is_caught() {
    assert_linear(|size| {
        let mut text = String::new();
        for _ in 0..size {
            text = format!("a{text}");
        }
    });
}
