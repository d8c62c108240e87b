//! A running `pamm watch`, and a server for it to call.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpListener,
    process::Command,
    sync::{Arc, Mutex},
    thread,
};

use serde_json::Value;

use crate::harness::*;

/// Its log has both of its outputs.
pub struct Watcher {
    _process: Process,
    log: Arc<Mutex<String>>,
}

impl Watcher {
    pub fn start(desk: &Desk, options: &str) -> Self {
        Self::of(&mut desk.command(&format!("watch --interval 1s {options}")))
    }

    pub fn of(command: &mut Command) -> Self {
        let (mut child, log) =
            (command.env("PATH", "/usr/bin:/bin").spawn().unwrap(), Arc::default());
        let pipes: [Box<dyn Read + Send>; 2] =
            [Box::new(child.stdout.take().unwrap()), Box::new(child.stderr.take().unwrap())];
        for pipe in pipes {
            let log: Arc<Mutex<String>> = Arc::clone(&log);
            let lines = BufReader::new(pipe).lines().map_while(Result::ok);
            thread::spawn(move || lines.for_each(|line| *log.lock().unwrap() += &(line + "\n")));
        }
        Self { _process: Process(child), log }
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    #[track_caller]
    pub fn until(&self, what: &str, holds: impl Fn() -> bool) {
        eventually(|| holds().then_some(()).ok_or_else(|| format!("never {what}: {}", self.log())));
    }

    #[track_caller]
    pub fn says(&self, part: &str) {
        self.until(part, || self.log().contains(part));
    }
}

/// Gives a request's body the status line and the body of its answer.
pub type Rule = fn(&Value) -> (&'static str, &'static str);

pub const TAKES: Rule = |_| ("200 OK", "ok");

pub struct Hook {
    pub url: String,
    rule: Arc<Mutex<Rule>>,
    taken: Arc<Mutex<Vec<Value>>>,
}

impl Hook {
    pub fn new(rule: Rule) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let (rule, taken) = (Arc::new(Mutex::new(rule)), Arc::<Mutex<Vec<Value>>>::default());
        let hook = Self { url, rule: rule.clone(), taken: taken.clone() };
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let rule = *rule.lock().unwrap();
                answer(stream, |body| {
                    let answer = rule(&body);
                    taken.lock().unwrap().extend(answer.0.starts_with('2').then_some(body));
                    answer
                });
            }
        });
        hook
    }

    pub fn follow(&self, rule: Rule) {
        *self.rule.lock().unwrap() = rule;
    }

    /// The bodies that it has accepted. A GET's is null.
    pub fn taken(&self) -> Vec<Value> {
        self.taken.lock().unwrap().clone()
    }

    pub fn has(&self, text: &str) -> bool {
        self.taken().iter().any(|it| it["text"].as_str().is_some_and(|it| it.contains(text)))
    }
}

/// Serves one request.
pub fn answer(
    stream: impl Read + Write,
    rule: impl FnOnce(Value) -> (&'static str, &'static str),
) -> Option<()> {
    let mut reader = BufReader::new(stream);
    let head =
        Vec::from_iter((&mut reader).lines().map_while(Result::ok).take_while(|it| !it.is_empty()));
    head.first()?;
    let length = head.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let mut body = vec![0; length.unwrap_or(0)];
    reader.read_exact(&mut body).ok()?;
    let (status, body) = rule(serde_json::from_slice(&body).unwrap_or_default());
    let head = format!("HTTP/1.1 {status}\r\nconnection: close\r\ncontent-length: {}", body.len());
    write!(reader.get_mut(), "{head}\r\n\r\n{body}").and_then(|()| reader.get_mut().flush()).ok()
}
