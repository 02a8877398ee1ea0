//! Console events, and a job object that lists the descendants.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io;
use std::os::windows::ffi::OsStringExt;
use std::ptr::{null, null_mut};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;

use windows_sys::Win32::Foundation::{CloseHandle, HANDLE, STATUS_CONTROL_C_EXIT};
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_BREAKAWAY_OK,
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION as Limits, JobObjectBasicProcessIdList,
    JobObjectExtendedLimitInformation, QueryInformationJobObject, SetInformationJobObject,
};
use windows_sys::Win32::System::Threading::{
    GetCurrentProcess, OpenProcess, PROCESS_QUERY_LIMITED_INFORMATION, PROCESS_TERMINATE,
    QueryFullProcessImageNameW, TerminateProcess,
};

use super::{Descendant, REQUESTED};

pub const INTERRUPTED_CODES: [i32; 1] = [STATUS_CONTROL_C_EXIT];

/// Console events cannot be caught. The alarm needs no signal.
pub const CATCHABLE: &[(&str, i32)] = &[("ALARM", 14)];

#[expect(clippy::unnecessary_wraps, reason = "it can fail on Unix")]
pub fn register(_: i32, _: bool) -> io::Result<()> {
    Ok(())
}

pub fn interrupt_self() {}

const MOST_LISTED: usize = 1024;

#[repr(C)]
struct ProcessList {
    assigned: u32,
    listed: u32,
    ids: [usize; MOST_LISTED],
}

static WATCH: OnceLock<(ProcessTree, String)> = OnceLock::new();

fn size<Type>() -> u32 {
    u32::try_from(size_of::<Type>()).unwrap_or(0)
}

/// The handler of console events. Windows calls it on a new thread, which becomes the watcher.
extern "system" fn handle(_: u32) -> i32 {
    if let Some((tree, exit_message)) = WATCH.get()
        && !REQUESTED.swap(true, SeqCst)
    {
        super::shut_down(tree, exit_message);
    }
    1
}

pub fn install(exit_message: String) -> io::Result<()> {
    let mut limits = Limits::default();
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_BREAKAWAY_OK;
    // SAFETY: the structure is of the class and size given. If there is no job,
    // the calls on it fail and the list of descendants is empty.
    let installed = unsafe {
        let job = CreateJobObjectW(null(), null());
        SetInformationJobObject(
            job,
            JobObjectExtendedLimitInformation,
            (&raw const limits).cast(),
            size::<Limits>(),
        );
        AssignProcessToJobObject(job, GetCurrentProcess());
        WATCH.get_or_init(|| (ProcessTree { job: job as usize }, exit_message));
        SetConsoleCtrlHandler(Some(handle), 1)
    };
    if installed == 0 {
        Err(io::Error::last_os_error())
    } else {
        Ok(())
    }
}

/// The means to find this process's descendants.
pub struct ProcessTree {
    /// A handle, which stays open until the process ends.
    job: usize,
}

fn program(id: u32) -> Option<OsString> {
    let mut name = [0; 1024];
    let mut length = 1024;
    // SAFETY: `length` is the size of the buffer, and the handle is ours to close.
    let found = unsafe {
        let process = OpenProcess(PROCESS_QUERY_LIMITED_INFORMATION, 0, id);
        let found = QueryFullProcessImageNameW(process, 0, name.as_mut_ptr(), &raw mut length);
        CloseHandle(process);
        found
    };
    (found != 0).then(|| OsString::from_wide(&name[..length as usize]))
}

impl ProcessTree {
    /// The job keeps orphans, so there is no need to remember any.
    pub(super) fn descendants(&self, _known: &BTreeSet<u32>) -> Vec<Descendant> {
        let mut list = ProcessList {
            assigned: 0,
            listed: 0,
            ids: [0; MOST_LISTED],
        };
        let size = size::<ProcessList>();
        // SAFETY: `ProcessList` has the layout of JOBOBJECT_BASIC_PROCESS_ID_LIST, and that size.
        unsafe {
            QueryInformationJobObject(
                self.job as HANDLE,
                JobObjectBasicProcessIdList,
                (&raw mut list).cast(),
                size,
                null_mut(),
            )
        };
        let own = program(std::process::id());
        let ids = list
            .ids
            .iter()
            .take(list.listed as usize)
            .flat_map(|&id| u32::try_from(id));
        ids.filter(|&id| id != std::process::id())
            .map(|id| Descendant {
                id,
                is_this_program: program(id) == own,
            })
            .collect()
    }
}

/// The console has told every program already.
pub fn ask_to_end(_: u32) {}

pub fn kill(id: u32) {
    // SAFETY: the handle is ours to close; both calls fail harmlessly if there is none.
    unsafe {
        let process = OpenProcess(PROCESS_TERMINATE, 0, id);
        TerminateProcess(process, STATUS_CONTROL_C_EXIT.cast_unsigned());
        CloseHandle(process);
    }
}
