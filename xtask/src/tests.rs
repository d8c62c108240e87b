//! The tasks that need no compiler, on copies of this workspace.

use std::{fs, path::PathBuf, process::Command, time::Duration};

use sha2::{Digest, Sha256};
use tempfile::TempDir;

use crate::{
    adopt,
    artifacts::{self, Artifact},
    programs::{deployed, PROGRAMS},
    readdress, shell,
    sources::Sources,
};

struct Checkout(TempDir);

impl Checkout {
    fn new() -> Self {
        let copy = Self(tempfile::tempdir().unwrap());
        let parts = "Cargo.toml Cargo.lock artifacts crates examples programs tests xtask";
        let mut cp = Command::new("cp");
        cp.current_dir(shell::root()).arg("-R").args(parts.split(' ')).arg(copy.0.path());
        shell::run(&mut cp).unwrap();
        // After `anchor build` these are another compiler's, which is no concern of these tests.
        for program in &PROGRAMS {
            let image = Artifact::load(copy.0.path(), &program.image()).unwrap();
            Artifact { built_by: "sbpf-linker".into(), ..image }.store(copy.0.path()).unwrap();
        }
        copy
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn edit(&self, name: &str, from: &str, to: &str) {
        let text = fs::read_to_string(self.path(name)).unwrap();
        assert!(text.contains(from), "{name} has no `{from}`");
        fs::write(self.path(name), text.replace(from, to)).unwrap();
    }

    fn ids(&self) -> [String; 2] {
        let ids = Sources::of(self.0.path(), &PROGRAMS[1]).unwrap().ids;
        [ids["pamm"].clone(), ids["backstop"].clone()]
    }

    /// What `anchor keys sync` does.
    fn declare(&self, ids: &[String; 2]) {
        for ((program, old), new) in deployed().zip(self.ids()).zip(ids) {
            self.edit(&format!("{}/src/lib.rs", program.folder), &old, new);
        }
    }

    /// As `anchor build` would, a moment after the last edit.
    fn build(&self, name: &str, bytes: &[u8]) {
        shell::write(&self.path(name), bytes).unwrap();
        let file = fs::File::options().write(true).open(self.path(name)).unwrap();
        file.set_modified(std::time::SystemTime::now() + Duration::from_secs(1)).unwrap();
    }

    fn readdress(&self) -> anyhow::Result<()> {
        readdress::run(self.0.path(), &self.path("target"))
    }

    fn adopt(&self) {
        adopt::run(self.0.path(), &self.path("target"), "cargo-build-sbf").unwrap();
    }

    fn check(&self) -> anyhow::Result<()> {
        artifacts::check(self.0.path())
    }
}

fn new_ids() -> [String; 2] {
    ["one", "two"].map(|seed| bs58::encode(Sha256::digest(seed)).into_string())
}

#[track_caller]
fn refused(outcome: anyhow::Result<()>, cause: &str) {
    let error = outcome.unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
}

#[test]
fn the_artifacts_match_the_sources() {
    artifacts::check(&shell::root()).unwrap();
}

#[test]
fn an_edited_source_or_image_is_stale() {
    for edited in ["crates/curve/src/line.rs", "artifacts/pamm.so"] {
        let checkout = Checkout::new();

        fs::write(checkout.path(edited), "// edited").unwrap();

        refused(checkout.check(), "cargo xtask build");
    }
}

#[test]
fn readdressing_stages_the_programs_and_idls_under_the_new_ids() {
    let checkout = Checkout::new();
    let old_ids = checkout.ids();
    checkout.declare(&new_ids());
    refused(checkout.check(), "cargo xtask readdress");

    checkout.readdress().unwrap();

    checkout.check().unwrap();
    for ((name, old), new) in ["pamm", "backstop"].into_iter().zip(old_ids).zip(new_ids()) {
        let image = checkout.read(&format!("target/deploy/{name}.so"));
        let holds = |id: &str| {
            let address = bs58::decode(id).into_vec().unwrap();
            image.windows(4).any(|bytes| bytes == &address[..4])
        };
        assert!(holds(&new) && !holds(&old));
        assert!(image == checkout.read(&format!("artifacts/{name}.so")));
        for folder in ["deploy", "idl"] {
            let idl = checkout.read(&format!("target/{folder}/{name}.json"));
            assert_eq!(serde_json::from_slice::<serde_json::Value>(&idl).unwrap()["address"], new);
        }
    }
}

#[test]
fn readdressing_there_and_back_changes_nothing() {
    let checkout = Checkout::new();
    let files = || -> Vec<_> {
        let names = PROGRAMS.iter().flat_map(|it| it.files()).chain(["manifest.json".into()]);
        names.map(|name| checkout.read(&format!("artifacts/{name}"))).collect()
    };
    let (before, [first, second]) = (files(), checkout.ids());

    for ids in [new_ids(), [second.clone(), first.clone()], [first, second]] {
        checkout.declare(&ids);
        checkout.readdress().unwrap();
    }

    assert!(files() == before);
}

#[test]
fn readdressing_refuses_any_other_edit_and_writes_nothing() {
    for (file, from, to) in [
        ("crates/curve/src/wide.rs", "u32::MAX as u64", "0"),
        ("programs/backstop/src/security_txt.rs", "name:", "name: "),
        ("programs/pamm/src/lib.rs", "declare_id!", "const X: u8 = 1;\ndeclare_id!"),
        ("programs/pamm/Cargo.toml", r#"default = ["no-log-ix-name"]"#, "default = []"),
        ("Cargo.toml", "overflow-checks = true", "overflow-checks = false"),
        ("Cargo.toml", r#""min_const_generics""#, r#""min_const_generics", "aarch64_simd""#),
    ] {
        let checkout = Checkout::new();
        let before = checkout.read("artifacts/pamm.so");
        checkout.declare(&new_ids());
        checkout.edit(file, from, to);

        refused(checkout.readdress(), "differ in more than the program ids");

        assert!(!checkout.path("target").exists() && checkout.read("artifacts/pamm.so") == before);
    }
}

#[test]
fn readdressing_refuses_ids_that_are_no_keys() {
    let [key, _] = new_ids();
    for (id, cause) in [("l0", "no address"), (&"1".repeat(32), "no key"), (&key, "no key")] {
        let checkout = Checkout::new();

        checkout.declare(&[key.clone(), id.into()]);

        refused(checkout.readdress(), cause);
    }
}

#[test]
fn what_anchor_builds_is_what_the_tests_run() {
    let checkout = Checkout::new();
    checkout.declare(&new_ids());
    checkout.edit("programs/pamm/src/security_txt.rs", "name:", "name: ");
    for name in ["pamm", "backstop"] {
        checkout.build(&format!("target/deploy/{name}.so"), name.as_bytes());
        checkout.build(&format!("target/idl/{name}.json"), b"{}");
    }

    checkout.adopt();

    checkout.check().unwrap();
    assert_eq!(checkout.read("artifacts/backstop.so"), b"backstop");
    refused(checkout.readdress(), "git restore artifacts");
}

#[test]
fn a_program_that_anchor_did_not_build_is_not_taken_for_its_work() {
    let checkout = Checkout::new();
    checkout.readdress().unwrap();
    checkout.declare(&new_ids());
    checkout.build("target/deploy/pamm.so", b"pamm");
    checkout.build("target/idl/pamm.json", b"{}");

    checkout.adopt();

    refused(checkout.check(), "artifacts/backstop.so has other program ids");
}
