//! The program's imports run one way.

use std::fs;

const LAYERS: [&str; 5] = ["base", "state", "readers", "pricing", "instructions"];
/// The public paths that gather items of several layers.
const FACADES: [&str; 5] = ["errors", "events", "oracle", "snapshot", "token"];

/// The modules that `source` names right after `crate::`, alone or in a group.
fn imports(source: &str) -> Vec<String> {
    let mut names = vec![];
    for path in source.split("crate::").skip(1) {
        let (mut depth, mut starts) = (0, vec![0]);
        for (at, character) in path.char_indices().filter(|_| path.starts_with('{')) {
            depth += i32::from(character == '{') - i32::from(character == '}');
            match (depth, character) {
                (0, _) => break,
                (1, '{' | ',') => starts.push(at + 1),
                _ => {}
            }
        }
        let word = |at: usize| path[at..].trim().chars().take_while(char::is_ascii_lowercase);
        names.extend(starts.into_iter().map(|at| word(at).collect::<String>()));
    }
    names
}

#[test]
fn no_layer_imports_a_later_one() {
    let mut seen = 0;
    for (place, layer) in LAYERS.iter().enumerate() {
        let folder = format!("{}/../programs/pamm/src/{layer}", env!("CARGO_MANIFEST_DIR"));
        for file in fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()) {
            for name in imports(&fs::read_to_string(&file).unwrap()) {
                let mut forbidden = LAYERS[place + 1..].iter().chain(&FACADES);
                assert!(forbidden.all(|later| *later != name), "{file:?} imports {name}");
                seen += usize::from(LAYERS.contains(&name.as_str()));
            }
        }
    }
    assert!(seen > 40);
}
