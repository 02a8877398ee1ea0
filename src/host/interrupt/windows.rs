//! Console events, and a job object that lists the descendants.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io;
use std::os::windows::ffi::OsStringExt;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;

use super::{Descendant, REQUESTED};

/// STATUS_CONTROL_C_EXIT
pub const INTERRUPTED_CODES: [i32; 1] = [0xC000_013A_u32.cast_signed()];

const PROCESS_TERMINATE: u32 = 0x1;
const PROCESS_QUERY_LIMITED_INFORMATION: u32 = 0x1000;
const BASIC_PROCESS_ID_LIST: i32 = 3;
const EXTENDED_LIMIT_INFORMATION: i32 = 9;
const LIMIT_BREAKAWAY_OK: u32 = 0x800;
const MOST_LISTED: usize = 1024;

#[repr(C)]
struct ProcessList {
    assigned: u32,
    listed: u32,
    ids: [usize; MOST_LISTED],
}

#[repr(C)]
#[derive(Default)]
struct Limits {
    times: [i64; 2],
    flags: u32,
    working_set: [usize; 2],
    processes: u32,
    affinity: usize,
    classes: [u32; 2],
    counters: [u64; 6],
    memory: [usize; 4],
}

#[link(name = "kernel32")]
unsafe extern "system" {
    fn SetConsoleCtrlHandler(handler: extern "system" fn(u32) -> i32, add: i32) -> i32;
    fn CreateJobObjectW(attributes: usize, name: usize) -> isize;
    fn SetInformationJobObject(job: isize, class: i32, limits: *const Limits, size: u32) -> i32;
    fn AssignProcessToJobObject(job: isize, process: isize) -> i32;
    fn QueryInformationJobObject(
        job: isize,
        class: i32,
        list: *mut ProcessList,
        size: u32,
        written: usize,
    ) -> i32;
    fn GetCurrentProcess() -> isize;
    fn OpenProcess(access: u32, inherit: i32, id: u32) -> isize;
    fn QueryFullProcessImageNameW(
        process: isize,
        flags: u32,
        name: *mut u16,
        size: *mut u32,
    ) -> i32;
    fn TerminateProcess(process: isize, code: u32) -> i32;
    fn CloseHandle(handle: isize) -> i32;
}

static WATCH: OnceLock<(Family, String)> = OnceLock::new();

fn size<Type>() -> u32 {
    u32::try_from(size_of::<Type>()).unwrap_or(0)
}

/// Windows calls it on a new thread.
extern "system" fn handle(_: u32) -> i32 {
    if let Some((family, last_words)) = WATCH.get()
        && !REQUESTED.swap(true, SeqCst)
    {
        super::shut_down(family, last_words);
    }
    1
}

pub fn install(last_words: String) -> io::Result<()> {
    let limits = Limits { flags: LIMIT_BREAKAWAY_OK, ..Limits::default() };
    // SAFETY: `Limits` has the layout of JOBOBJECT_EXTENDED_LIMIT_INFORMATION. If there is no job,
    // the calls on it fail and the list of descendants is empty.
    let installed = unsafe {
        let job = CreateJobObjectW(0, 0);
        SetInformationJobObject(
            job,
            EXTENDED_LIMIT_INFORMATION,
            &raw const limits,
            size::<Limits>(),
        );
        AssignProcessToJobObject(job, GetCurrentProcess());
        WATCH.get_or_init(|| (Family { job }, last_words));
        SetConsoleCtrlHandler(handle, 1)
    };
    if installed == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

pub struct Family {
    job: isize,
}

fn program(id: u32) -> Option<OsString> {
    let (mut name, mut length) = ([0; 1024], 1024);
    // SAFETY: `length` is the size of the buffer, and the handle is ours to close.
    let found = unsafe {
        let process = OpenProcess(PROCESS_QUERY_LIMITED_INFORMATION, 0, id);
        let found = QueryFullProcessImageNameW(process, 0, name.as_mut_ptr(), &raw mut length);
        CloseHandle(process);
        found
    };
    (found != 0).then(|| OsString::from_wide(&name[..length as usize]))
}

impl Family {
    /// The job keeps orphans, so there is no need to remember any.
    pub(super) fn descendants(&self, _known: &BTreeSet<u32>) -> Vec<Descendant> {
        let mut list = ProcessList { assigned: 0, listed: 0, ids: [0; MOST_LISTED] };
        let size = size::<ProcessList>();
        // SAFETY: `ProcessList` has the layout of JOBOBJECT_BASIC_PROCESS_ID_LIST, and that size.
        unsafe {
            QueryInformationJobObject(self.job, BASIC_PROCESS_ID_LIST, &raw mut list, size, 0)
        };
        let own = program(std::process::id());
        let ids = list.ids.iter().take(list.listed as usize).flat_map(|&id| u32::try_from(id));
        ids.filter(|&id| id != std::process::id())
            .map(|id| Descendant { id, is_this_program: program(id) == own })
            .collect()
    }
}

/// The console has told every program already.
pub fn ask_to_end(_: u32) {}

pub fn kill(id: u32) {
    // SAFETY: the handle is ours to close; both calls fail harmlessly if there is none.
    unsafe {
        let process = OpenProcess(PROCESS_TERMINATE, 0, id);
        TerminateProcess(process, INTERRUPTED_CODES[0].cast_unsigned());
        CloseHandle(process);
    }
}
