//! Ends the program with NMAKE's exit code 4 when memory runs out. Only the binary includes it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

pub struct ExitWhenFull;

fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        // Standard error is unbuffered, so this allocates nothing.
        let _ = std::io::stderr().write_all(b"NMAKE : fatal error U1051: out of memory\nStop.\n");
        std::process::exit(4);
    }
    memory
}

// SAFETY: every call goes to the system allocator unchanged, and none unwinds.
unsafe impl GlobalAlloc for ExitWhenFull {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is that of `System`.
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is that of `System`.
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's contract is that of `System`.
        checked(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is that of `System`.
        unsafe { System.dealloc(memory, layout) }
    }
}
