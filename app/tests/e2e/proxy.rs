//! A bad network on loopback, between the binary and its localnet.

use std::{
    collections::HashMap,
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

use serde_json::Value;

#[derive(Clone, Copy)]
pub enum Fault {
    None,
    /// The node never hears the request.
    DropRequest,
    /// The node acts on the request, and the client never hears of it.
    DropAnswer,
    Delay,
    /// The node takes the request, and never answers.
    Hang,
    /// The provider repeats its first such answer about the same thing.
    Stuck,
    TooManyRequests,
    /// The provider answers by itself, with this status line and body.
    Answer(&'static str, &'static str),
    /// The node's `result` is edited on its way back.
    Edit(fn(&mut Value)),
}

type Answers = Mutex<HashMap<String, String>>;

/// A fault that a test can change.
pub type Switch = Arc<Mutex<(&'static str, Fault)>>;

pub struct Proxy {
    pub url: String,
    requests: Arc<Mutex<Vec<Value>>>,
}

impl Proxy {
    /// `rule` sees every request so far, and decides the fate of the last.
    pub fn new(node: &str, rule: impl Fn(&[Value]) -> Fault + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let requests = Arc::<Mutex<Vec<Value>>>::default();
        let shared = Arc::new((node.to_owned(), requests.clone(), rule, Answers::default()));
        thread::spawn(move || {
            for stream in listener.incoming() {
                let (stream, shared) = (stream.unwrap(), shared.clone());
                thread::spawn(move || {
                    let ((node, requests, rule, old), request) = (&*shared, read_request(&stream)?);
                    let fault = {
                        let mut requests = requests.lock().unwrap();
                        requests.push(request.clone());
                        rule(&requests)
                    };
                    pass_on(stream, node, &request, fault, old)
                });
            }
        });
        Self { url, requests }
    }

    /// One that treats every call of `method` alike, and passes the rest on.
    pub fn on(node: &str, method: &'static str, fault: Fault) -> Self {
        Self::new(node, move |requests| match requests[requests.len() - 1]["method"] == method {
            true => fault,
            false => Fault::None,
        })
    }

    /// One whose fault meets every method that starts with the switch's word.
    pub fn switched(node: &str) -> (Self, Switch) {
        let switch = Arc::new(Mutex::new(("", Fault::None)));
        let shared = switch.clone();
        let rule = move |requests: &[Value]| {
            let (start, fault) = *shared.lock().unwrap();
            let method = requests[requests.len() - 1]["method"].as_str().unwrap();
            if method.starts_with(start) {
                fault
            } else {
                Fault::None
            }
        };
        (Self::new(node, rule), switch)
    }

    pub fn requests(&self) -> Vec<Value> {
        self.requests.lock().unwrap().clone()
    }

    /// The `params` of each call of `method`.
    pub fn calls(&self, method: &str) -> Vec<Value> {
        let requests = self.requests.lock().unwrap();
        let calls = requests.iter().filter(|request| request["method"] == method);
        calls.map(|request| request["params"].clone()).collect()
    }

    /// The different transactions that the client tried to send, in order.
    pub fn transactions(&self) -> Vec<Value> {
        let mut sent: Vec<_> = self.calls("sendTransaction").iter().map(|p| p[0].clone()).collect();
        sent.dedup();
        sent
    }
}

fn read_request(stream: &TcpStream) -> Option<Value> {
    let mut reader = BufReader::new(stream);
    let head: Vec<String> =
        (&mut reader).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let length = head.iter().find_map(|line| line.strip_prefix("content-length: "))?;
    serde_json::from_reader(reader.take(length.parse().ok()?)).ok()
}

fn pass_on(
    mut stream: TcpStream,
    node: &str,
    request: &Value,
    fault: Fault,
    old: &Answers,
) -> Option<()> {
    let ask = || ureq::post(node).send_json(request).ok()?.body_mut().read_to_string().ok();
    let (status, body) = match fault {
        Fault::None => ("200 OK", ask()?),
        Fault::DropRequest => return None,
        Fault::DropAnswer => return ask().map(drop),
        Fault::Delay => {
            thread::sleep(Duration::from_millis(300));
            ("200 OK", ask()?)
        }
        Fault::Hang => return stream.read(&mut [0]).ok().map(drop),
        Fault::Stuck => {
            let (key, answer) = (format!("{} {}", request["method"], request["params"][0]), ask()?);
            ("200 OK", old.lock().unwrap().entry(key).or_insert(answer).clone())
        }
        Fault::TooManyRequests => ("429 Too Many Requests\r\nretry-after: 0", String::new()),
        Fault::Answer(status, body) => (status, body.into()),
        Fault::Edit(edit) => {
            let mut answer: Value = serde_json::from_str(&ask()?).ok()?;
            answer.get_mut("result").map(edit);
            ("200 OK", answer.to_string())
        }
    };
    let head = format!("HTTP/1.1 {status}\r\nconnection: close\r\ncontent-length: {}", body.len());
    stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).ok()
}
