//! Text from the chain, which anyone may have written.

use pamm::events::TradeKind;

/// `text` without control characters, or the invisible ones that reorder or hide what follows.
pub fn printable(text: &str) -> String {
    let invisible = |c: char| {
        matches!(c, '\u{ad}' | '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}')
            || matches!(c, '\u{2060}'..='\u{206f}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars().filter(|c| !c.is_control() && !invisible(*c)).collect()
}

/// A stored symbol as printable text.
pub fn label(bytes: &[u8; 16]) -> String {
    printable(&String::from_utf8_lossy(bytes))
}

/// The command that makes a trade of this kind.
pub fn trade_name(kind: TradeKind) -> &'static str {
    match kind {
        TradeKind::Mint => "mint",
        TradeKind::Redeem | TradeKind::RedeemBasket => "redeem",
        TradeKind::Exit => "exit",
    }
}

/// A symbol as it is stored, or `None` past 16 bytes.
pub fn to_label(text: &str) -> Option<[u8; 16]> {
    let mut bytes = [0; 16];
    bytes.get_mut(..text.len())?.copy_from_slice(text.as_bytes());
    Some(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_and_direction_marks_are_removed() {
        assert_eq!(label(&to_label("\x1b[2JU\u{202e}S\n€").unwrap()), "[2JUS€");
    }
}
