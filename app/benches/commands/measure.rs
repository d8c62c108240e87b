use std::{
    fmt, fs,
    process::Stdio,
    thread::sleep,
    time::{Duration, Instant},
};

use crate::harness::Desk;

pub struct Cost {
    pub seconds: f64,
    /// From Linux's `/proc`, and 0 elsewhere.
    peak_kib: u64,
}

/// The median of `runs`, with the output thrown away.
pub fn cost(desk: &Desk, line: &str, runs: usize) -> Cost {
    cost_on(0, desk, line, runs)
}

/// The same on this many cores, or on all for 0.
pub fn cost_on(cores: usize, desk: &Desk, line: &str, runs: usize) -> Cost {
    let mut costs: Vec<_> = (0..runs).map(|_| once(cores, desk, line)).collect();
    costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    costs.swap_remove(runs / 2)
}

fn once(cores: usize, desk: &Desk, line: &str) -> Cost {
    let (mut command, start, mut peak_kib) = (desk.command(line), Instant::now(), 0);
    let mut child =
        command.env("RAYON_NUM_THREADS", cores.to_string()).stdout(Stdio::null()).spawn().unwrap();
    while child.try_wait().unwrap().is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let peak =
            status.lines().find_map(|it| it.strip_prefix("VmHWM:")?.split_whitespace().next());
        peak_kib = peak.map_or(peak_kib, |peak| peak.parse().unwrap());
        sleep((start.elapsed() / 100).clamp(Duration::from_micros(500), Duration::from_millis(10)));
    }
    let (seconds, output) = (start.elapsed().as_secs_f64(), child.wait_with_output().unwrap());
    assert!(output.status.success(), "pamm {line}: {}", String::from_utf8_lossy(&output.stderr));
    Cost { seconds, peak_kib }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3} s, {} MiB", self.seconds, self.peak_kib / 1_024)
    }
}
