//! The one way to start a process. The cmd interpreter, sh scripts, `--verify` and the search for a
//! toolchain all describe theirs as a [`Spawn`].

#[cfg(target_os = "linux")]
mod linux;

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use super::{Environment, interrupt, process};

/// How long to go on trying to start a program, if the obstacle should pass in a moment.
const BRIEF_PATIENCE: Duration = Duration::from_secs(1);
/// The same if it passes only when another job ends. That job may be waiting for this program, as
/// in a pipeline, so there must be an end.
const LONG_PATIENCE: Duration = Duration::from_secs(60);
const LONGEST_PAUSE: Duration = Duration::from_millis(200);

/// What one of a child's standard streams is connected to.
#[derive(Clone, Debug, Default)]
pub enum Stream {
    /// The same stream of this process.
    #[default]
    Inherit,
    /// The device that reads as empty and keeps nothing.
    Null,
    /// This process's standard output, as after `2>&1`.
    OwnOutput,
    /// This process's standard error, as after `1>&2`.
    OwnError,
    /// A file or pipe.
    File(Arc<File>),
}

impl From<Option<Arc<File>>> for Stream {
    fn from(file: Option<Arc<File>>) -> Self {
        file.map_or(Self::Inherit, Self::File)
    }
}

impl Stream {
    fn to_stdio(&self) -> io::Result<Stdio> {
        Ok(match self {
            Self::Inherit => Stdio::inherit(),
            Self::Null => Stdio::null(),
            Self::OwnOutput => io::stdout().into(),
            Self::OwnError => io::stderr().into(),
            Self::File(file) => file.try_clone()?.into(),
        })
    }
}

/// How a process ended, and what it wrote to its two streams.
#[derive(Debug)]
pub struct Printed {
    pub exit_code: i32,
    pub output: String,
    pub errors: String,
}

/// A process that is yet to start.
#[derive(Debug)]
pub struct Spawn {
    /// The program, its arguments and directory, and the variables that replace `environment`'s.
    command: Command,
    environment: Environment,
    /// Standard input, output and error.
    streams: [Stream; 3],
    starts_after_interrupt: bool,
}

impl Spawn {
    /// A process that runs in this one's directory and with its streams. A bare `program` is
    /// looked for on the `PATH` that the process gets.
    pub fn new(program: impl AsRef<OsStr>, environment: &Environment) -> Self {
        Self {
            command: Command::new(program),
            environment: environment.clone(),
            streams: Default::default(),
            starts_after_interrupt: false,
        }
    }

    /// The program, as it was given.
    pub fn program(&self) -> &Path {
        Path::new(self.command.get_program())
    }

    /// Adds an argument.
    pub fn arg(&mut self, argument: impl AsRef<OsStr>) -> &mut Self {
        self.command.arg(argument);
        self
    }

    /// Adds arguments.
    pub fn args(&mut self, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> &mut Self {
        self.command.args(arguments);
        self
    }

    /// Adds the arguments in `text`. A Windows program splits its own command line, and not always
    /// by the C runtime's rules, so there it gets the text untouched.
    pub fn command_line(&mut self, text: &str) -> &mut Self {
        #[cfg(windows)]
        if !text.trim().is_empty() {
            let text = text.trim_start_matches([' ', '\t']);
            std::os::windows::process::CommandExt::raw_arg(&mut self.command, text);
        }
        #[cfg(not(windows))]
        self.command.args(super::arguments::split(text));
        self
    }

    /// Sets the current directory.
    pub fn directory(&mut self, directory: &Path) -> &mut Self {
        self.command.current_dir(directory);
        self
    }

    /// Sets one variable. This is cheaper than changing a copy of the environment.
    pub fn variable(&mut self, name: impl AsRef<OsStr>, value: impl AsRef<OsStr>) -> &mut Self {
        self.command.env(name, value);
        self
    }

    /// Connects standard input, output and error.
    pub fn streams(&mut self, streams: [Stream; 3]) -> &mut Self {
        self.streams = streams;
        self
    }

    /// Lets the process start after an interrupt, which no other may.
    #[cfg(unix)]
    pub(super) fn even_after_interrupt(&mut self) -> &mut Self {
        self.starts_after_interrupt = true;
        self
    }

    /// Runs the process to its end, and returns its exit code.
    pub fn run(self) -> io::Result<i32> {
        self.start()?.wait()
    }

    /// As [`Self::run`], but appends the standard output to `output`.
    pub fn capture(mut self, output: &mut Vec<u8>) -> io::Result<i32> {
        let (mut reader, writer) = process::pipe()?;
        self.streams[1] = Stream::File(Arc::new(writer));
        let child = self.start()?;
        let read = reader.read_to_end(output);
        let code = child.wait()?;
        read?;
        Ok(code)
    }

    /// Runs the process with no input, and keeps all that it prints.
    pub fn collect(mut self) -> io::Result<Printed> {
        let file = Arc::new(tempfile::tempfile()?);
        self.streams = [Stream::Null, Stream::Null, Stream::File(file.clone())];
        let (mut output, mut errors) = (Vec::new(), Vec::new());
        let exit_code = self.capture(&mut output)?;
        (&*file).rewind()?;
        (&*file).read_to_end(&mut errors)?;
        Ok(Printed {
            exit_code,
            output: String::from_utf8_lossy(&output).into_owned(),
            errors: String::from_utf8_lossy(&errors).into_owned(),
        })
    }

    /// Starts the process and leaves it running.
    pub fn detach(self) -> io::Result<()> {
        let child = self.start()?;
        // Without the thread, the finished process only lingers until this one ends.
        let _ = std::thread::Builder::new().spawn(move || child.wait());
        Ok(())
    }

    /// Becomes the process where the system can, and otherwise runs it and returns its exit code.
    pub fn replace_this_process(self) -> io::Result<i32> {
        #[cfg(unix)]
        {
            let mut spawn = self;
            spawn.set_environment();
            Err(std::os::unix::process::CommandExt::exec(
                spawn.connect_streams()?,
            ))
        }
        #[cfg(not(unix))]
        self.run()
    }

    /// Takes `self`, so that our copies of the child's pipes are closed once it has started.
    fn start(mut self) -> io::Result<Child> {
        if self.is_called_off() {
            return Err(io::Error::other("the build is interrupted"));
        }
        #[cfg(target_os = "linux")]
        if let Some(id) = linux::start(&self.command, &self.environment, &self.streams) {
            return Ok(Child::Cloned(id));
        }
        self.set_environment();
        let mut waited = Duration::ZERO;
        loop {
            let error = match self.connect_streams().and_then(Command::spawn) {
                Ok(child) => return Ok(Child::Standard(child)),
                Err(error) => error,
            };
            if waited >= patience_for(&error) || self.is_called_off() {
                return Err(error);
            }
            // Nothing tells when the obstacle has gone, so we retry, less and less often.
            let pause = waited.clamp(Duration::from_millis(1), LONGEST_PAUSE);
            std::thread::sleep(pause);
            waited += pause;
        }
    }

    fn is_called_off(&self) -> bool {
        interrupt::requested() && !self.starts_after_interrupt
    }

    /// Gives the command all its variables, for a start by the standard library.
    fn set_environment(&mut self) {
        let replacements: Vec<_> = self
            .command
            .get_envs()
            .filter_map(|(name, value)| Some((name.to_owned(), value?.to_owned())))
            .collect();
        self.command
            .env_clear()
            .envs(self.environment.for_child())
            .envs(replacements);
    }

    fn connect_streams(&mut self) -> io::Result<&mut Command> {
        let [input, output, error] = &self.streams;
        Ok(self
            .command
            .stdin(input.to_stdio()?)
            .stdout(output.to_stdio()?)
            .stderr(error.to_stdio()?))
    }
}

/// How long a start that fails with this error is worth trying again.
fn patience_for(error: &io::Error) -> Duration {
    if process::is_shortage(error) && process::has_children() {
        LONG_PATIENCE
    } else if process::is_shortage(error) || error.kind() == io::ErrorKind::ExecutableFileBusy {
        // A program that one thread has just written stays busy until the children that other
        // threads are starting have dropped its descriptor.
        BRIEF_PATIENCE
    } else {
        Duration::ZERO
    }
}

enum Child {
    Standard(std::process::Child),
    #[cfg(target_os = "linux")]
    Cloned(rustix::process::Pid),
}

impl Child {
    fn wait(self) -> io::Result<i32> {
        let status = match self {
            Self::Standard(mut child) => child.wait()?,
            #[cfg(target_os = "linux")]
            Self::Cloned(id) => linux::wait(id)?,
        };
        Ok(exit_code(status))
    }
}

/// The exit code, or 128 plus the signal that ended the program.
fn exit_code(status: ExitStatus) -> i32 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return 128 + signal;
    }
    status.code().unwrap_or(1)
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    /// On Linux the first takes the fast path, and the second is left to the standard library.
    const SHELLS: [&str; 2] = ["/bin/sh", "sh"];

    fn run(shell: &str, script: &str, directory: &Path) -> io::Result<(i32, String)> {
        let environment = [
            ("PATH", "/bin:/usr/bin"),
            ("WORD", "old"),
            ("WORDS", "kept"),
        ];
        let mut spawn = Spawn::new(shell, &environment.into_iter().collect());
        spawn
            .args(["-c", script])
            .directory(directory)
            .variable("WORD", "new");
        spawn.streams([Stream::Null, Stream::Inherit, Stream::Null]);
        let mut output = Vec::new();
        let code = spawn.capture(&mut output)?;
        Ok((code, String::from_utf8(output).unwrap()))
    }

    #[test]
    fn a_child_gets_its_directory_streams_and_variables() {
        let scratch = tempfile::tempdir().unwrap();
        File::create(scratch.path().join("file")).unwrap();
        for shell in SHELLS {
            let script = "cat; echo lost >&2; echo $WORD $WORDS *; exit 3";
            assert_eq!(
                run(shell, script, scratch.path()).unwrap(),
                (3, "new kept file\n".into())
            );
        }
    }

    #[test]
    fn a_child_dies_of_a_broken_pipe() {
        for shell in SHELLS {
            let (code, _) = run(shell, "kill -PIPE $$", Path::new("/")).unwrap();
            assert_eq!(code, 128 + libc::SIGPIPE);
        }
    }

    #[test]
    fn a_child_that_cannot_start_is_an_error() {
        let scratch = tempfile::tempdir().unwrap();
        for shell in SHELLS {
            let error = run(shell, "echo started", &scratch.path().join("absent")).unwrap_err();
            assert_eq!(error.kind(), io::ErrorKind::NotFound);
        }
    }
}
