//! Child processes that cannot outlive us, and the system's C compiler.

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::sync::OnceLock;
use std::time::Duration;
use std::{env, thread};

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

use crate::session::{Session, join};
use crate::verdict::{Finding, Result};

/// How much of each stream of a child is kept.
pub const OUTPUT_LIMIT: u64 = 256 << 20;

/// A child and everything that it starts. Dropping it kills them all.
pub struct Group {
    pub child: Child,
    status: Option<ExitStatus>,
}

impl Group {
    pub fn spawn(command: &mut Command) -> io::Result<Group> {
        Ok(Group { child: command.process_group(0).spawn()?, status: None })
    }

    /// Waits for the child to end, for as long as `proceed` allows, then kills what it leaves behind.
    pub fn wait<E>(&mut self, mut proceed: impl FnMut() -> Result<(), E>) -> Result<ExitStatus, E>
    where
        E: From<io::Error>,
    {
        // The child is not reaped until the group is killed, so its id cannot be reused in between.
        let peek = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let id = Pid::from_child(&self.child);
        let mut pause = Duration::from_micros(200);
        while self.status.is_none() && waitid(WaitId::Pid(id), peek).map_err(io::Error::from)?.is_none() {
            if let Err(stop) = proceed() {
                self.kill()?;
                return Err(stop);
            }
            thread::sleep(pause);
            pause = (pause * 2).min(Duration::from_millis(3));
        }
        Ok(self.kill()?)
    }

    pub fn kill(&mut self) -> io::Result<ExitStatus> {
        if let Some(status) = self.status {
            return Ok(status);
        }
        // This fails only if the whole group has ended already.
        let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
        Ok(*self.status.insert(self.child.wait()?))
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        let _ = self.kill();
    }
}

/// Runs the C compiler to its end, within the session's time. `command` comes from [`compiler`].
pub fn run_compiler(session: &Session, command: &mut Command, input: &[u8]) -> Result<Output> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    // The compiler's own temporary files go when the session's do, even if it is killed.
    command.env("TMPDIR", session.scratch());
    let mut group = Group::spawn(command).map_err(|error| {
        let name = command.get_program().to_string_lossy();
        Finding::new("no-compiler", format!("cannot run the C compiler `{name}`: {error}"))
            .note("install gcc or clang, or name a C compiler in the environment variable CC")
            .refuse()
    })?;
    let piped = "the streams were piped above";
    let mut stdin = group.child.stdin.take().expect(piped);
    let (stdout, stderr) = (group.child.stdout.take(), group.child.stderr.take());
    thread::scope(|scope| {
        // A compiler that stops reading has failed, and says so itself.
        scope.spawn(move || drop(stdin.write_all(input)));
        let stdout = scope.spawn(|| read_all(stdout.expect(piped)));
        let stderr = scope.spawn(|| read_all(stderr.expect(piped)));
        let status = group.wait(|| session.proceed())?;
        Ok(Output { status, stdout: join(stdout)?, stderr: join(stderr)? })
    })
}

/// The C compiler that `CC` names, or `cc`, with the flags of `CFLAGS`. Its messages are in English.
pub fn compiler() -> Command {
    static WORDS: OnceLock<Vec<OsString>> = OnceLock::new();
    let words = WORDS.get_or_init(|| {
        let split = |name| {
            let text = env::var(name).unwrap_or_default();
            let is_file = std::path::Path::new(&text).is_file();
            shlex::split(&text).filter(|_| !is_file).unwrap_or_else(|| vec![text.clone()])
        };
        let cc = Some(split("CC")).filter(|words| !words.is_empty());
        let words = cc.unwrap_or_else(|| vec!["cc".to_owned()]).into_iter().chain(split("CFLAGS"));
        words.map(OsString::from).collect()
    });
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).env("LC_ALL", "C");
    command
}

fn read_all(stream: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(OUTPUT_LIMIT).read_to_end(&mut bytes)?;
    Ok(bytes)
}
