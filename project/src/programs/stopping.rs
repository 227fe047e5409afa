//! Ending a program together with those that it started.
//!
//! They share our process group, so that the terminal's Ctrl+C and Ctrl+Z reach them, and so they
//! must be found one by one.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

/// How long a program may take to act on Ctrl+C by itself, as by giving back a licence.
const GRACE: Duration = Duration::from_secs(1);

/// A program that was started in a scratch folder.
#[derive(Clone, PartialEq)]
pub(crate) struct Started {
    /// `None` once it has ended, since the number may then be another's.
    pub(super) id: Option<u32>,
    pub(super) folder: PathBuf,
}

/// One that has not ended.
struct Process {
    id: u32,
    parent: u32,
    group: u32,
}

impl Started {
    /// Kills it, and all that it has started.
    pub(super) fn stop(&self) {
        kill(&self.family(Vec::new()));
    }

    /// The same for those that have not ended by themselves within a moment.
    pub(crate) fn stop_after_grace(programs: &[Self]) {
        let start = Instant::now();
        let mut left: Vec<_> = programs.iter().flat_map(|it| it.family(Vec::new())).collect();
        while !left.is_empty() && start.elapsed() < GRACE {
            thread::sleep(Duration::from_millis(20));
            if cfg!(target_os = "linux") {
                left.retain(|&id| Process::of(id).is_some());
            }
        }
        // They may have started more meanwhile.
        let ended = programs.iter().map(|it| Self { id: None, folder: it.folder.clone() });
        kill(&ended.fold(left, |known, program| program.family(known)));
    }

    /// The `known` processes, the program, and their descendants. One whose parent has gone is
    /// recognized by working in the program's folder.
    fn family(&self, mut known: Vec<u32>) -> Vec<u32> {
        let mut others = Process::all();
        let group = Process::of(std::process::id()).map(|own| own.group);
        let is_stray = |process: &mut Process| {
            Some(process.group) == group
                && fs::read_link(format!("/proc/{}/cwd", process.id))
                    .is_ok_and(|folder| folder.starts_with(&self.folder))
        };
        known.extend(others.extract_if(.., is_stray).map(|process| process.id).chain(self.id));
        while let Some(at) = others.iter().position(|process| known.contains(&process.parent)) {
            known.push(others.swap_remove(at).id);
        }
        known
    }
}

impl Process {
    /// On Windows there are none, as `taskkill` finds the descendants itself.
    fn all() -> Vec<Self> {
        if cfg!(any(target_os = "linux", windows)) {
            let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
            let ids = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
            return ids.filter_map(Self::of).collect();
        }
        let mut command = Command::new("/bin/ps");
        command.args(["-A", "-o", "pid=", "-o", "ppid=", "-o", "pgid="]).stdin(Stdio::null());
        let printed = command.output().map(|it| it.stdout).unwrap_or_default();
        let listed = |line: &str| {
            let mut numbers = line.split_whitespace().map_while(|word| word.parse::<u32>().ok());
            Some(Self { id: numbers.next()?, parent: numbers.next()?, group: numbers.next()? })
        };
        String::from_utf8_lossy(&printed).lines().filter_map(listed).collect()
    }

    fn of(id: u32) -> Option<Self> {
        let status = fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
        let mut fields = status.rsplit_once(')')?.1.split_whitespace();
        let has_ended = fields.next()? == "Z";
        let (parent, group) = (fields.next()?.parse().ok()?, fields.next()?.parse().ok()?);
        (!has_ended).then_some(Self { id, parent, group })
    }
}

fn kill(ids: &[u32]) {
    if ids.is_empty() {
        return;
    }
    let mut command = Command::new(if cfg!(windows) { "taskkill" } else { "/bin/sh" });
    if cfg!(windows) {
        command.args(["/T", "/F"]).args(ids.iter().flat_map(|id| ["/PID".into(), id.to_string()]));
    } else {
        // Every system has `kill` in its shell, but not all have it as a program.
        command.args(["-c", "kill -KILL \"$@\"", "sh"]).args(ids.iter().map(u32::to_string));
    }
    _ = command.stdin(Stdio::null()).output();
}
