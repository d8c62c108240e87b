//! Keeps a secret key that was typed in the wrong place out of error messages.

use std::env;

use pamm_client::{Keypair, Signature};

/// Whether it has the shape of a key in base58, hex or base64, a list of bytes, or a seed phrase.
pub fn could_be_one(text: &str) -> bool {
    let text = text.trim();
    let is_encoded = |c: char| c.is_ascii_alphanumeric() || "+/=".contains(c);
    let is_base64 = text.len() == 88 && text.ends_with("==");
    (text.len() >= 60 && text.chars().all(is_encoded) && (is_base64 || !text.contains('/')))
        || is_byte_list(text)
        || (text.split_whitespace().count() >= 11 && !text.contains(['/', '.']))
}

/// A secret key is as long as a signature, and must not be sent to a node as one.
pub fn signature(text: &str) -> anyhow::Result<Signature> {
    anyhow::ensure!(
        Keypair::try_from_base58_string(text).is_err(),
        "that is a secret key, and not a signature"
    );
    Ok(text.parse()?)
}

fn is_byte_list(text: &str) -> bool {
    text.matches(',').count() >= 15
        && text.chars().all(|c| c.is_ascii_digit() || "[], \n".contains(c))
}

/// `message` without any argument or variable that could be a secret, or any word that is one.
pub fn hidden_from(message: &str) -> String {
    let typed = env::args_os().chain(env::vars_os().map(|(_, value)| value));
    let typed: Vec<String> = typed.filter_map(|value| value.into_string().ok()).collect();
    let values = typed.iter().flat_map(|text| {
        [
            Some(&**text),
            text.split_once('=').map(|it| it.1),
            text.get(2..).filter(|_| text.starts_with('-')),
        ]
    });
    let words = message.split(|c: char| !c.is_ascii_alphanumeric());
    let keys = words.filter(|word| Keypair::try_from_base58_string(word).is_ok());
    let lists = message.split(['[', ']']).filter(|part| is_byte_list(part));
    let secrets = values
        .flatten()
        .map(str::trim)
        .filter(|value| could_be_one(value))
        .chain(keys)
        .chain(lists);
    secrets.fold(message.into(), |message, secret| {
        message.replace(secret, "<hidden: it could be a secret key>")
    })
}
