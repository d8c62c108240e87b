//! Headless Chromium, through `chromedriver` on the PATH.

use std::{
    io::{BufRead, BufReader},
    os::unix::fs::MetadataExt,
    process::{Command, Stdio},
};

use base64::prelude::{Engine, BASE64_STANDARD};
use pamm_client::{Keypair, Signer};
use serde_json::{json, Value};
use tempfile::TempDir;
use ureq::Agent;

use crate::harness::{eventually, project_file, Process};

pub const ENTER: &str = "\u{e007}";
pub const IS_REVIEWING: &str = "document.querySelector('#review').open";
/// Control-A, and the release of Control.
const SELECT_ALL: &str = "\u{e009}a\u{e000}";

pub struct Browser {
    agent: Agent,
    session: String,
    _driver: Process,
    profile: TempDir,
}

impl Browser {
    pub fn start() -> Self {
        let driver = Command::new("chromedriver").arg("--port=0").stdout(Stdio::piped()).spawn();
        let mut driver = Process(driver.expect("chromedriver is on the PATH"));
        let mut lines = BufReader::new(driver.0.stdout.as_mut().unwrap()).lines();
        let started = lines.find(|line| line.as_ref().unwrap().contains("started successfully"));
        let port = started.unwrap().unwrap().replace(|c: char| !c.is_ascii_digit(), "");

        let agent = Agent::config_builder().http_status_as_error(false).proxy(None).build().into();
        let session = format!("http://127.0.0.1:{port}/session");
        let mut browser =
            Self { agent, session, _driver: driver, profile: TempDir::new().unwrap() };
        let profile = format!("--user-data-dir={}", browser.profile.path().display());
        let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
                     --disable-background-networking --disable-component-update";
        // Chromium refuses to run as root with its sandbox.
        let as_root = browser.profile.path().metadata().unwrap().uid() == 0;
        let args = flags.split(' ').chain([&*profile]).chain(as_root.then_some("--no-sandbox"));
        let wanted = json!({
            "goog:chromeOptions": { "args": args.collect::<Vec<_>>() },
            "goog:loggingPrefs": { "browser": "SEVERE" },
        });
        let created = browser.post("", json!({ "capabilities": { "alwaysMatch": wanted } }));
        browser.session += &format!("/{}", created.unwrap()["sessionId"].as_str().unwrap());
        browser
    }

    fn post(&self, path: &str, body: Value) -> Result<Value, String> {
        let mut response =
            self.agent.post(format!("{}{path}", self.session)).send_json(body).unwrap();
        let value = response.body_mut().read_json::<Value>().unwrap()["value"].take();
        response.status().is_success().then(|| value.clone()).ok_or(value["message"].to_string())
    }

    fn devtools(&self, command: &str, params: Value) -> Value {
        self.post("/goog/cdp/execute", json!({ "cmd": command, "params": params })).unwrap()
    }

    /// Runs `source` ahead of each page, as an extension would.
    pub fn install(&self, source: &str) {
        self.devtools("Page.addScriptToEvaluateOnNewDocument", json!({ "source": source }));
    }

    /// Opens the page, and connects a Wallet Standard wallet with this key.
    pub fn open_as(&self, url: &str, holder: &Keypair) {
        self.open_with(url, holder, "null");
    }

    /// `node` is the JavaScript for where a wallet that sends by itself does so.
    pub fn open_with(&self, url: &str, holder: &Keypair, node: &str) {
        let (address, seed) = (holder.pubkey(), holder.secret_bytes());
        self.install(&format!(
            "{}installWallet('{address}', {seed:?}, {node})",
            include_str!("wallet.js")
        ));
        self.open(url);
        self.click("#wallet");
        self.sees("#choices button", "Test wallet");
        self.click("#choices button");
    }

    pub fn move_to(&self, locale: &str, zone: &str) {
        self.devtools("Emulation.setLocaleOverride", json!({ "locale": locale }));
        self.devtools("Emulation.setTimezoneOverride", json!({ "timezoneId": zone }));
    }

    /// Makes each request to these paths fail.
    pub fn block(&self, paths: &[&str]) {
        self.devtools("Network.enable", json!({}));
        self.devtools(
            "Network.setBlockedURLs",
            json!({ "urls": Vec::from_iter(paths.iter().map(|it| format!("*/api/{it}*"))) }),
        );
    }

    #[track_caller]
    pub fn until(&self, condition: &str) {
        eventually(|| {
            let page = || format!("never {condition}: {}", self.eval("document.body.innerText"));
            (self.eval(condition) == true).then_some(()).ok_or_else(page)
        });
    }

    /// Fills the form in, and opens its review by keyboard once the button says `label`.
    pub fn review(&self, side: &str, amount: &str, label: &str) {
        self.click(&format!("#{side} + span"));
        self.type_over("#amount", amount);
        self.sees("#submit", label);
        self.press("#amount", ENTER);
        self.until(IS_REVIEWING);
    }

    /// Signs the open review, and waits for the wallet's prompt.
    pub fn sign(&self) {
        self.click("#sign");
        self.until("globalThis.testWallet?.answer !== null");
    }

    pub fn approve(&self) {
        self.sign();
        self.eval("testWallet.answer(true)");
    }

    pub fn open(&self, url: &str) {
        self.post("/url", json!({ "url": url })).unwrap();
    }

    pub fn eval(&self, expression: &str) -> Value {
        let script = format!("return {expression}");
        self.post("/execute/sync", json!({ "script": script, "args": [] })).unwrap()
    }

    fn act(&self, selector: &str, action: &str, body: Value) {
        eventually(|| {
            let found =
                self.post("/element", json!({ "using": "css selector", "value": selector }))?;
            let id = found.as_object().unwrap().values().next().unwrap().as_str().unwrap();
            self.post(&format!("/element/{id}/{action}"), body.clone())
        });
    }

    pub fn click(&self, selector: &str) {
        self.act(selector, "click", json!({}));
    }

    pub fn press(&self, selector: &str, keys: &str) {
        self.act(selector, "value", json!({ "text": keys }));
    }

    pub fn type_over(&self, selector: &str, text: &str) {
        self.press(selector, &format!("{SELECT_ALL}{text}"));
    }

    /// Waits until the element's text holds `part`, and returns that text.
    #[track_caller]
    pub fn sees(&self, selector: &str, part: &str) -> String {
        eventually(|| {
            let text = self.eval(&format!("document.querySelector('{selector}').textContent"));
            let text = text.as_str().unwrap().to_owned();
            let page =
                || format!("no `{part}` in {selector}: {}", self.eval("document.body.innerText"));
            text.contains(part).then_some(text).ok_or_else(page)
        })
    }

    /// Script errors and policy violations. An HTTP refusal is neither.
    pub fn had_no_errors(&self) {
        let log = self.post("/se/log", json!({ "type": "browser" })).unwrap();
        assert!(log.as_array().unwrap().iter().all(|entry| entry["source"] == "network"), "{log}");
    }

    /// Checks that the page fits a phone and a desktop and passes axe, speaks no jargon, and saves any `PAMM_SCREENSHOTS`.
    pub fn look(&self, name: &str) {
        self.eval(&format!(
            "void function() {{ {} }}()",
            project_file("node_modules/axe-core/axe.min.js")
        ));
        let jargon = self.eval(r"document.body.innerText.match(/`|--[a-z]|[a-z]_[a-z]|guardian|authority|publisher|treasury|base units|\d{4}-\d\d-/gi)");
        assert_eq!(jargon, json!(null), "{name}");
        for (width, scheme) in [(320, "dark"), (375, "light"), (1200, "dark"), (1280, "light")] {
            let features = json!([{ "name": "prefers-color-scheme", "value": scheme }]);
            self.devtools("Emulation.setEmulatedMedia", json!({ "features": features }));
            let resize = |height: Value| {
                let size = json!({
                    "width": width,
                    "height": height,
                    "deviceScaleFactor": 1,
                    "mobile": false,
                });
                self.devtools("Emulation.setDeviceMetricsOverride", size);
                self.eval(
                    "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))",
                );
            };
            resize(800.into());
            resize(self.eval("document.documentElement.scrollHeight"));
            let spare = self.eval("innerWidth - document.documentElement.scrollWidth");
            assert!(spare.as_i64() >= Some(0), "{name} overflows at {width} pixels");
            let field = self
                .eval("document.querySelector('#amount').getBoundingClientRect().bottom + scrollY");
            assert!(
                field.as_f64() < Some(667.0),
                "{name} has its amount field {field} pixels down"
            );

            let small = self.eval(
                "[...document.querySelectorAll('button, select, summary, .tabs span, input:not([type])')]
                    .filter((it) => it.checkVisibility() && it.offsetHeight < 44).map((it) => it.outerHTML)",
            );
            assert_eq!(small, json!([]), "{name} has small targets at {width} pixels");

            let violations = self.eval(
                "axe.run({ preload: false, rules: { 'target-size': { enabled: true } } }).then(({ violations }) => violations.flatMap(
                    ({ id, nodes }) => nodes.map((it) => `${id} at ${it.target}: ${it.failureSummary}`)))",
            );
            assert_eq!(violations, json!([]), "{name} at {width} pixels, {scheme}");

            if let Ok(folder) = std::env::var("PAMM_SCREENSHOTS") {
                let picture = self.devtools("Page.captureScreenshot", json!({}));
                let picture = BASE64_STANDARD.decode(picture["data"].as_str().unwrap()).unwrap();
                std::fs::write(format!("{folder}/{name}-{width}-{scheme}.png"), picture).unwrap();
            }
            resize(800.into());
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        self.agent.delete(&self.session).call().ok();
    }
}
