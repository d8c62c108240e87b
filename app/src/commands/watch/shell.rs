//! A user's shell command, run so that nothing of it is left behind.

use std::{
    io::{read_to_string, Read},
    process::{Child, Command, Stdio},
    sync::mpsc::{channel, Receiver},
    thread,
    time::{Duration, Instant},
};

use anyhow::{ensure, Context, Result};

const PATIENCE: Duration = Duration::from_secs(10);
const MOST_BYTES: u64 = 1 << 20;

/// What it prints, if it succeeds in time.
pub fn output(line: &str) -> Result<String> {
    let mut command = Command::new("sh");
    command.args(["-c", line]).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let (mut child, start) = (command.spawn().context("cannot start sh")?, Instant::now());
    let (printed, complaints) = (reader(child.stdout.take())?, reader(child.stderr.take())?);
    while child.try_wait()?.is_none() && start.elapsed() < PATIENCE {
        thread::sleep(Duration::from_millis(10));
    }
    let is_in_time = child.try_wait()?.is_some();
    end(&mut child).context("cannot stop its command")?;
    let status = child.wait()?;
    ensure!(is_in_time, "its command took over 10 seconds");
    let text = |pipe: Receiver<std::io::Result<String>>| {
        let text = pipe
            .recv_timeout(Duration::from_secs(1))
            .context("its command left its output open")?;
        text.context("its command printed no text")
    };
    let printed = text(printed)?;
    ensure!((printed.len() as u64) < MOST_BYTES, "its command printed far more than a price");
    if !status.success() {
        let last =
            text(complaints)?.lines().last().map_or(String::new(), |it| format!(": {it:.200}"));
        anyhow::bail!("its command failed with {status}{last}");
    }
    Ok(printed)
}

fn reader(pipe: Option<impl Read + Send + 'static>) -> Result<Receiver<std::io::Result<String>>> {
    let (pipe, (sender, receiver)) = (pipe.context("no pipe")?, channel());
    thread::spawn(move || sender.send(read_to_string(pipe.take(MOST_BYTES))));
    Ok(receiver)
}

/// With every process of its pipelines.
#[cfg(unix)]
fn end(child: &mut Child) -> Result<()> {
    use nix::{errno::Errno, sys::signal, unistd::Pid};
    match signal::killpg(Pid::from_raw(child.id().try_into()?), signal::SIGKILL) {
        // None is left. Of one that has only just ended, macOS says the second.
        Err(Errno::ESRCH | Errno::EPERM) => Ok(()),
        result => Ok(result?),
    }
}

#[cfg(not(unix))]
fn end(child: &mut Child) -> Result<()> {
    Ok(child.kill()?)
}
