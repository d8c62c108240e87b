//! No module of the workspace imports one that imports it, however far round.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

/// A module's place below its crate, and its code without comments or tests.
type Modules = BTreeMap<Vec<String>, String>;

fn read(folder: &Path, place: &[String], modules: &mut Modules) {
    for path in fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let own = [place, &[name.into()]].concat();
        if path.is_dir() {
            read(&path, &own, modules);
        } else if path.extension().is_some_and(|end| end == "rs") && !name.ends_with("tests") {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code: Vec<_> = code.filter(|line| !line.trim().starts_with("//")).collect();
            let is_root = ["lib", "main", "mod"].contains(&name);
            modules.insert(if is_root { place.into() } else { own }, code.join("\n"));
        }
    }
}

/// The paths that start `text`, with groups such as `a::{b, c}` spelled out, and what follows them.
fn spelled_out(text: &str) -> (Vec<Vec<String>>, &str) {
    let text = text.trim_start();
    if let Some(mut rest) = text.strip_prefix('{') {
        let mut all = vec![];
        while !rest.starts_with('}') {
            let (paths, after) = spelled_out(rest.trim_start_matches(','));
            all.extend(paths);
            rest = &after[after.find([',', '}']).unwrap()..];
        }
        return (all, &rest[1..]);
    }
    let end = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    let (word, rest) = text.split_at(end);
    match rest.strip_prefix("::") {
        _ if word.is_empty() => (vec![], rest),
        None => (vec![vec![word.into()]], rest),
        Some(rest) => {
            let (mut tails, rest) = spelled_out(rest);
            tails.resize(tails.len().max(1), vec![]);
            (tails.into_iter().map(|tail| [vec![word.into()], tail].concat()).collect(), rest)
        }
    }
}

/// Every path in `code`, and whether it is only passed on by a `pub use`.
fn paths(mut code: &str) -> Vec<(Vec<String>, bool)> {
    let mut found = vec![];
    while let Some(start) = code.find(|c: char| c.is_alphabetic()) {
        code = &code[start..];
        let passed_on = ["pub use ", "pub(crate) use "].iter().find_map(|it| code.strip_prefix(it));
        let (paths, rest) = spelled_out(passed_on.unwrap_or(code));
        found.extend(
            paths.into_iter().filter(|it| it.len() > 1).map(|it| (it, passed_on.is_some())),
        );
        code = rest;
    }
    found
}

/// The module that defines what `path` names, seen from `from`.
fn home(modules: &Modules, from: &[String], path: &[String]) -> Option<Vec<String>> {
    let Some((first, rest)) = path.split_first() else { return Some(from.into()) };
    let child = [from, std::slice::from_ref(first)].concat();
    match first.as_str() {
        "crate" => home(modules, &[], rest),
        "super" => home(modules, from.split_last()?.1, rest),
        _ if modules.contains_key(&child) => home(modules, &child, rest),
        _ => {
            let is_it = |(it, _): &(Vec<String>, bool)| {
                it.last() == Some(first) && is_own(modules, from, it)
            };
            match paths(&modules[from]).into_iter().find(is_it) {
                Some((origin, _)) => home(modules, from, &origin),
                None => Some(from.into()),
            }
        }
    }
}

fn is_own(modules: &Modules, from: &[String], path: &[String]) -> bool {
    ["crate", "super"].contains(&path[0].as_str())
        || modules.contains_key(&[from, &path[..1]].concat())
}

/// The modules that are on a circle, or between two.
fn circles(modules: &Modules) -> BTreeMap<String, BTreeSet<String>> {
    let imports = |from: &Vec<String>| {
        let used =
            paths(&modules[from]).into_iter().filter(|it| !it.1 && is_own(modules, from, &it.0));
        let homes = used.filter_map(|(path, _)| home(modules, from, &path));
        homes.filter(|home| home != from).map(|home| home.join("::")).collect()
    };
    let mut graph: BTreeMap<_, BTreeSet<_>> =
        modules.keys().map(|it| (it.join("::"), imports(it))).collect();
    loop {
        let before = graph.clone();
        graph.retain(|name, imports| {
            imports.retain(|it| before.contains_key(it));
            !imports.is_empty() && before.values().any(|others| others.contains(name))
        });
        if graph == before {
            return graph;
        }
    }
}

#[test]
fn no_crate_has_a_circle_of_imports() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let within = |folder| fs::read_dir(root.join(folder)).unwrap().map(|it| it.unwrap().path());
    let crates: Vec<PathBuf> = within("crates")
        .chain(within("programs"))
        .chain(["app", "xtask"].map(|it| root.join(it)))
        .collect();

    let found = crates.iter().map(|folder| {
        let mut modules = Modules::new();
        read(&folder.join("src"), &[], &mut modules);
        (folder.file_name().unwrap(), circles(&modules))
    });

    let found: BTreeMap<_, _> = found.filter(|(_, circles)| !circles.is_empty()).collect();
    assert!(crates.len() >= 10 && found.is_empty(), "{found:#?}");
}

#[test]
fn a_circle_is_found_through_a_re_export() {
    let files = |guard: &str| {
        let files = [
            ("", "pub use site::Site;"),
            ("site", "use super::{guard::Limiter};"),
            ("guard", guard),
        ];
        let place = |name: &str| name.split_terminator('/').map(String::from).collect();
        Modules::from(files.map(|(name, code)| (place(name), code.into())))
    };

    assert_eq!(circles(&files("fn guard(site: &crate::Site) {}")).len(), 2);
    assert_eq!(circles(&files("use std::fmt;")).len(), 0);
}
