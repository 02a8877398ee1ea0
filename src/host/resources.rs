//! What the machine has left for more jobs: file handles, processes and memory.
//!
//! Linux tells all of it. Other Unix systems tell their limit on files, and Windows tells nothing.

use std::path::{Path, PathBuf};

/// A job's two pipes, and room for its redirections, inline files and the start of a program.
const FILES_PER_JOB: u64 = 8;
/// The main thread's own: the makefiles, listings, logs and the jobserver.
const FILES_RESERVED: u64 = 24;

/// A worker's thread, and a chain such as a script, a compiler's driver and the compiler.
const TASKS_PER_JOB: u64 = 5;
/// The threads that watch for signals, wait for tokens, collect output and read directories.
const TASKS_RESERVED: u64 = 8;

/// Twice a worker's stack, which leaves half of a capped address space to the tables.
const ADDRESS_SPACE_PER_JOB: u64 = 16 << 20;

/// What the smallest compiler needs. Larger ones are held back as memory runs low.
const MEMORY_PER_JOB: u64 = 16 << 20;

/// Memory is low below an eighth of all that there is, or below this if it is less.
const AMPLE_MEMORY: u64 = 2 << 30;

/// How many of the `wanted` jobs the machine can bear at once. It is at least one.
pub fn affordable_jobs(wanted: usize) -> usize {
    let accounts = Accounts::of_process();
    let wanted = wanted as u64;
    let limits = Limits::of_process();
    let share = |free: u64, reserved: u64, each: u64| free.saturating_sub(reserved) / each;
    let mut bounds = vec![wanted];
    if let Some(files) = limits.files {
        bounds.push(share(files, FILES_RESERVED, FILES_PER_JOB));
    }
    if let Some(space) = limits.address_space {
        let used = accounts.field("proc/self/status", "VmSize:").unwrap_or(0) << 10;
        bounds.push(share(space, used, ADDRESS_SPACE_PER_JOB));
    }
    if let Some(tasks) = limits.tasks {
        // Counting the user's own takes long, and is needless if all the machine's would fit.
        let mut used = accounts.all_tasks().unwrap_or(0);
        if share(tasks, used + TASKS_RESERVED, TASKS_PER_JOB) < wanted.min(u16::MAX.into()) {
            used = accounts.tasks_of_user();
        }
        bounds.push(share(tasks, used + TASKS_RESERVED, TASKS_PER_JOB));
    }
    if let Some(free) = accounts.free_tasks_in_groups() {
        bounds.push(share(free, TASKS_RESERVED, TASKS_PER_JOB));
    }
    if let Some(free) = accounts.memories().map(|memory| memory.available).min() {
        bounds.push(free / MEMORY_PER_JOB);
    }
    let least = bounds.into_iter().min().unwrap_or(1).max(1);
    usize::try_from(least).unwrap_or(usize::MAX)
}

/// The process's soft limits. `None` is no limit.
#[derive(Default)]
struct Limits {
    files: Option<u64>,
    tasks: Option<u64>,
    address_space: Option<u64>,
}

impl Limits {
    #[cfg(unix)]
    fn of_process() -> Self {
        use rustix::process::{Resource, getrlimit};
        let files = getrlimit(Resource::Nofile).current;
        if !cfg!(target_os = "linux") {
            return Self {
                files,
                ..Self::default()
            };
        }
        // The limit on processes does not bind root.
        let is_root = rustix::process::getuid().is_root();
        Self {
            files,
            tasks: if is_root {
                None
            } else {
                getrlimit(Resource::Nproc).current
            },
            address_space: getrlimit(Resource::As).current,
        }
    }

    #[cfg(not(unix))]
    fn of_process() -> Self {
        Self::default()
    }
}

/// The memory of the machine, or of a control group, in bytes.
struct Memory {
    total: u64,
    available: u64,
}

/// The files in which Linux accounts for this process's resources. Elsewhere they are absent.
#[derive(Debug)]
pub struct Accounts {
    root: PathBuf,
    /// The directories of the control groups that limit memory: this process's, and those above.
    memory_groups: Vec<PathBuf>,
    task_groups: Vec<PathBuf>,
}

/// The files of a control group's limit and usage, and the row of `memory.stat` for the part of
/// the usage that is cache and can be dropped. First those of version 2, then of version 1.
const MEMORY_FILES: [[&str; 3]; 2] = [
    ["memory.max", "memory.current", "inactive_file "],
    [
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        "total_inactive_file ",
    ],
];

impl Accounts {
    pub fn of_process() -> Self {
        Self::under(Path::new("/"))
    }

    /// The accounts in a tree that has `proc` and `sys`.
    pub fn under(root: &Path) -> Self {
        let mut accounts = Self {
            root: root.to_owned(),
            memory_groups: Vec::new(),
            task_groups: Vec::new(),
        };
        // Each line is `number:controllers:path`. Version 2 has one line, with no controllers.
        for line in accounts
            .text("proc/self/cgroup")
            .unwrap_or_default()
            .lines()
        {
            let mut fields = line.splitn(3, ':').skip(1);
            let (Some(controllers), Some(path)) = (fields.next(), fields.next()) else {
                continue;
            };
            let mount = Path::new("sys/fs/cgroup").join(controllers);
            let groups = Path::new(path.trim_start_matches('/')).ancestors();
            for group in groups.map(|group| mount.join(group)) {
                if matches!(controllers, "" | "memory") && accounts.group_memory(&group).is_some() {
                    accounts.memory_groups.push(group.clone());
                }
                if matches!(controllers, "" | "pids") {
                    accounts.task_groups.push(group);
                }
            }
        }
        accounts
    }

    /// Whether the machine or a control group has so little memory left that no job should start.
    pub fn is_memory_low(&self) -> bool {
        self.memories()
            .any(|memory| memory.available < AMPLE_MEMORY.min(memory.total / 8))
    }

    fn memories(&self) -> impl Iterator<Item = Memory> {
        let groups = self.memory_groups.iter();
        groups
            .filter_map(|group| self.group_memory(group))
            .chain(self.machine_memory())
    }

    fn machine_memory(&self) -> Option<Memory> {
        let text = self.text("proc/meminfo")?;
        Some(Memory {
            total: field_in(&text, "MemTotal:")? << 10,
            available: field_in(&text, "MemAvailable:")? << 10,
        })
    }

    fn group_memory(&self, group: &Path) -> Option<Memory> {
        /// Version 1 writes "no limit" as a number above this.
        const UNLIMITED: u64 = 1 << 60;
        MEMORY_FILES.iter().find_map(|[limit, usage, cache]| {
            let total = self
                .field(group.join(limit), "")
                .filter(|&total| total < UNLIMITED)?;
            let used = self.field(group.join(usage), "")?;
            let cached = self.field(group.join("memory.stat"), cache).unwrap_or(0);
            Some(Memory {
                total,
                available: total.saturating_sub(used.saturating_sub(cached)),
            })
        })
    }

    fn free_tasks_in_groups(&self) -> Option<u64> {
        let free = |group: &PathBuf| {
            let limit = self.field(group.join("pids.max"), "")?;
            Some(limit.saturating_sub(self.field(group.join("pids.current"), "")?))
        };
        self.task_groups.iter().filter_map(free).min()
    }

    /// How many processes and threads the machine has.
    fn all_tasks(&self) -> Option<u64> {
        let text = self.text("proc/loadavg")?;
        field_in(text.split_once('/')?.1, "")
    }

    /// How many of them count against this user's limit.
    fn tasks_of_user(&self) -> u64 {
        let user = self.field("proc/self/status", "Uid:");
        let mut count = 0;
        for entry in std::fs::read_dir(self.root.join("proc"))
            .into_iter()
            .flatten()
            .flatten()
        {
            let is_process = entry.file_name().to_string_lossy().parse::<u32>().is_ok();
            if is_process
                && let Some(status) = self.text(entry.path().join("status"))
                && field_in(&status, "Uid:") == user
            {
                count += field_in(&status, "Threads:").unwrap_or(1);
            }
        }
        count
    }

    fn text(&self, file: impl AsRef<Path>) -> Option<String> {
        if !cfg!(any(target_os = "linux", test)) {
            return None;
        }
        std::fs::read_to_string(self.root.join(file)).ok()
    }

    fn field(&self, file: impl AsRef<Path>, label: &str) -> Option<u64> {
        field_in(&self.text(file)?, label)
    }
}

/// The number that follows `label` at the start of a line.
fn field_in(text: &str, label: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::Accounts;

    const ROOMY: (&str, &str) = (
        "proc/meminfo",
        "MemTotal: 8000000 kB\nMemAvailable: 4000000 kB\n",
    );

    fn with_accounts<Value>(files: &[(&str, &str)], ask: fn(&Accounts) -> Value) -> Value {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        ask(&Accounts::under(root.path()))
    }

    fn is_low(files: &[(&str, &str)]) -> bool {
        with_accounts(files, Accounts::is_memory_low)
    }

    #[test]
    fn the_machines_memory_is_low_below_an_eighth() {
        assert!(!is_low(&[]));
        assert!(!is_low(&[ROOMY]));
        assert!(is_low(&[(
            "proc/meminfo",
            "MemTotal: 8000000 kB\nMemAvailable: 900000 kB\n"
        )]));
    }

    #[test]
    fn a_group_above_counts_but_its_cache_does_not() {
        let mut files = vec![
            ROOMY,
            ("proc/self/cgroup", "0::/ci/job\n"),
            ("sys/fs/cgroup/ci/job/memory.max", "max\n"),
            ("sys/fs/cgroup/ci/memory.max", "1000\n"),
            ("sys/fs/cgroup/ci/memory.current", "950\n"),
        ];
        assert!(is_low(&files));
        files.push((
            "sys/fs/cgroup/ci/memory.stat",
            "anon 500\ninactive_file 400\n",
        ));
        assert!(!is_low(&files));
    }

    #[test]
    fn version_1_has_a_tree_for_each_controller() {
        let files = [
            ROOMY,
            ("proc/self/cgroup", "8:pids:/box\n4:memory:/box\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "1000\n"),
            ("sys/fs/cgroup/memory/memory.usage_in_bytes", "950\n"),
            ("sys/fs/cgroup/pids/box/pids.max", "100\n"),
            ("sys/fs/cgroup/pids/box/pids.current", "30\n"),
        ];
        assert!(is_low(&files));
        assert_eq!(
            with_accounts(&files, Accounts::free_tasks_in_groups),
            Some(70)
        );
    }
}
