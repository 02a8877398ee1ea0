//! Makes the programs that a build starts end with it, even if it is killed.

/// On Windows, a job object that holds this process and its descendants. If the process ends
/// without dropping this, they all end. An orderly end spares them, since servers such as
/// `mspdbsrv` and `sccache` outlive the compiler that started them and serve other builds.
#[derive(Debug)]
pub struct KillGuard {
    #[cfg(windows)]
    _job: Option<job::Job>,
}

impl KillGuard {
    /// Binds every later child to this process, where the system allows it.
    pub fn bind() -> Self {
        Self {
            #[cfg(windows)]
            _job: job::Job::around_this_process(),
        }
    }
}

#[cfg(windows)]
mod job {
    use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
    use std::ptr::null;

    use windows_sys::Win32::System::JobObjects::{
        AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_BREAKAWAY_OK,
        JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE, JOBOBJECT_EXTENDED_LIMIT_INFORMATION,
        JobObjectExtendedLimitInformation, SetInformationJobObject,
    };
    use windows_sys::Win32::System::Threading::GetCurrentProcess;

    #[derive(Debug)]
    pub struct Job(OwnedHandle);

    impl Job {
        /// Children join their parent's job as they start, so none can slip out first.
        pub fn around_this_process() -> Option<Self> {
            // SAFETY: null asks for no name, and for a handle that children do not inherit.
            let handle = unsafe { CreateJobObjectW(null(), null()) };
            if handle.is_null() {
                return None;
            }
            // SAFETY: the handle is new, so nothing else owns it.
            let job = Self(unsafe { OwnedHandle::from_raw_handle(handle) });
            job.limit(JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE);
            // SAFETY: both handles are open.
            (unsafe { AssignProcessToJobObject(handle, GetCurrentProcess()) } != 0).then_some(job)
        }

        #[expect(clippy::cast_possible_truncation, reason = "the structure is small")]
        fn limit(&self, flags: u32) {
            let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
            limits.BasicLimitInformation.LimitFlags = flags | JOB_OBJECT_LIMIT_BREAKAWAY_OK;
            // SAFETY: the handle is open, and the structure is of the class and size given.
            unsafe {
                SetInformationJobObject(
                    self.0.as_raw_handle(),
                    JobObjectExtendedLimitInformation,
                    (&raw const limits).cast(),
                    size_of_val(&limits) as u32,
                );
            }
        }
    }

    impl Drop for Job {
        fn drop(&mut self) {
            self.limit(0);
        }
    }
}
