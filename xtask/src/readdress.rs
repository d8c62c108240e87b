//! `cargo xtask readdress`: the built programs under the ids that the sources now declare.
//!
//! The upstream compiler writes an address in two forms: its 32 bytes among the constants, and each
//! of its four words as the operand of a 64-bit load. `.ci/deploy` shows that replacing those gives
//! the bytes of a build from source.

use std::path::Path;

use anyhow::{ensure, Context, Result};

use crate::{
    anchor,
    artifacts::Artifact,
    programs::{deployed, Program, PROGRAMS},
    sbf::Compiler,
    sources::Sources,
};

/// The opcode of `lddw`. It takes two slots of 8 bytes, each with half of the word in its last 4.
const LOAD_WORD: u8 = 0x18;
const HALVES: [std::ops::Range<usize>; 2] = [4..8, 12..16];

type Address = [u8; 32];

/// Writes nothing unless every file can be readdressed.
pub fn run(root: &Path, target: &Path) -> Result<()> {
    let all: Vec<_> = PROGRAMS.iter().map(|it| program(root, it)).collect::<Result<_>>()?;
    for (program, artifacts) in PROGRAMS.iter().zip(&all) {
        for artifact in artifacts {
            artifact.store(root)?;
            if program.is_deployed() {
                anchor::stage(target, artifact)?;
            }
        }
    }
    for program in deployed() {
        let id = &Sources::of(root, program)?.ids[program.package];
        eprintln!("{} declares {id}", target.join("deploy").join(program.image()).display());
        if anchor::address(target, program).as_ref() != Some(id) {
            eprintln!(
                "warning: its key is not beside it, so `anchor deploy` would choose an address at \
                 which it cannot run. Unless you are upgrading by address, run `anchor keys sync` \
                 and then this again"
            );
        }
    }
    Ok(())
}

/// One program's files, with the ids of its sources.
pub fn program(root: &Path, program: &Program) -> Result<Vec<Artifact>> {
    let now = Sources::of(root, program)?;
    let readdressed = |name: String| {
        let mut artifact = Artifact::load(root, &name)?;
        ensure!(
            artifact.sources.digest == now.digest,
            "the sources of artifacts/{name} differ in more than the program ids. Undo the other \
             edits, which `git status` lists, or compile them with `anchor build`"
        );
        ensure!(
            artifact.is_idl() || Compiler::is_upstream(&artifact.built_by),
            "artifacts/{name} is from {}, and not the committed program. Run \
             `git restore artifacts` first, or stay with `anchor build`",
            artifact.built_by
        );
        let old = addresses(&artifact.sources)?;
        let moves: Vec<_> = old.into_iter().zip(addresses(&now)?).collect();
        artifact.bytes = match artifact.is_idl() {
            true => in_idl(&artifact.bytes, &moves)?,
            false => in_image(&artifact.bytes, &moves),
        };
        Ok(Artifact { sources: now.clone(), ..artifact })
    };
    program.files().map(readdressed).collect()
}

fn addresses(sources: &Sources) -> Result<Vec<Address>> {
    let mut addresses: Vec<Address> = vec![];
    for (package, id) in &sources.ids {
        let address = bs58::decode(id).into_vec().ok().and_then(|bytes| bytes.try_into().ok());
        let address: Address =
            address.with_context(|| format!("{package} declares `{id}`, which is no address"))?;
        // A compiler has shorter forms for a small word, and shares a repeated one.
        let is_like_a_key = words(&address).iter().enumerate().all(|(at, word)| {
            let earlier = addresses.iter().flat_map(words).chain(&words(&address)[..at]);
            i32::try_from(i64::from_le_bytes(*word) >> 1).is_err()
                && earlier.into_iter().all(|it| it != word)
        });
        ensure!(
            is_like_a_key,
            "{package} declares {id}, which is no key of its own. Run `anchor keys sync`"
        );
        addresses.push(address);
    }
    Ok(addresses)
}

fn words(address: &Address) -> &[[u8; 8]] {
    address.as_chunks().0
}

/// A program of the upstream compiler, with each old address replaced by its new one. It reads only
/// `image`, so that two programs can even swap their ids.
pub fn in_image(image: &[u8], moves: &[(Address, Address)]) -> Vec<u8> {
    let mut moved = image.to_vec();
    for (old, new) in moves {
        for (at, _) in image.windows(32).enumerate().filter(|(_, bytes)| bytes == old) {
            moved[at..at + 32].copy_from_slice(new);
        }
        for (at, load) in image.windows(16).enumerate().step_by(8).filter(|it| it.1[0] == LOAD_WORD)
        {
            let operand = HALVES.map(|half| &load[half]).concat();
            if let Some(index) = words(old).iter().position(|word| operand == word) {
                for (half, bytes) in HALVES.into_iter().zip(words(new)[index].chunks(4)) {
                    moved[at..][half].copy_from_slice(bytes);
                }
            }
        }
    }
    moved
}

fn in_idl(idl: &[u8], moves: &[(Address, Address)]) -> Result<Vec<u8>> {
    let text = |address| bs58::encode(address).into_string();
    let moves: Vec<_> = moves.iter().map(|(old, new)| (text(old), text(new))).collect();
    let parts = str::from_utf8(idl)?.split('"');
    let parts = parts.map(|part| moves.iter().find(|it| it.0 == part).map_or(part, |it| &it.1));
    Ok(parts.collect::<Vec<_>>().join("\"").into_bytes())
}
