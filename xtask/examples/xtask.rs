//! `cargo xtask`. It is an example so that `pamm` is the workspace's only binary, which lets
//! `cargo run` and `cargo install --git` work without a package name.

fn main() -> anyhow::Result<()> {
    xtask::run()
}
