//! Finds which source files use items of which others. A re-export counts for the file that
//! defines the item, and not for the one that passes it on.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use regex::Regex;

/// What one file says. Paths are lists of segments.
#[derive(Default)]
struct File {
    /// Each name that a `use` brings in, and its path.
    names: BTreeMap<String, Vec<String>>,
    /// The paths of `use …::*`.
    globs: Vec<Vec<String>>,
    /// The text without comments, strings, tests and `use` items.
    code: String,
}

/// Pairs of modules, such as `("csp::prime", "csp::dense")`. Tests are left out.
pub(super) fn all() -> BTreeSet<(String, String)> {
    let files = read_files();
    let path = Regex::new(r"[.]?\b\w+(::\w+)*").unwrap();
    let mut imports = BTreeSet::new();
    for (module, file) in &files {
        let used: BTreeSet<_> = path.find_iter(&file.code).map(|it| it.as_str()).collect();
        for path in used {
            let segments: Vec<_> = path.split("::").map(String::from).collect();
            let origin = origin(&files, module, &segments).filter(|it| it != module);
            imports.extend(origin.map(|origin| (module.clone(), origin)));
        }
    }
    imports
}

fn read_files() -> BTreeMap<String, File> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let noise = Regex::new(r#"//.*|'(\\.|[^\\'])'|r\#"(?s:.*?)"\#|"(\\(?s:.)|[^\\"])*""#).unwrap();
    let tests = Regex::new(r"(?s)#\[cfg\(test\)\]\s*(pub\(\w+\) )?mod \w+ \{.*").unwrap();
    let import = Regex::new(r"\buse ([\w:][^;]*);").unwrap();
    let mut files = BTreeMap::from([("datalog".to_owned(), File::default())]);
    for entry in walkdir::WalkDir::new(&root).into_iter().map(Result::unwrap) {
        let name = entry.path().strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
        let Some(name) = name.strip_suffix(".rs").filter(|it| !it.contains("tests")) else {
            continue;
        };
        let text = std::fs::read_to_string(entry.path()).unwrap();
        let text = tests.replace(&noise.replace_all(&text, ""), "").into_owned();
        let mut file = File { code: import.replace_all(&text, "").into(), ..File::default() };
        import.captures_iter(&text).for_each(|found| file.add_names(&found[1]));
        let module = if name == "lib" { "" } else { name.trim_end_matches("/mod") };
        files.insert(module.replace('/', "::"), file);
    }
    files
}

impl File {
    /// Adds the leaves of a `use` tree.
    fn add_names(&mut self, tree: &str) {
        let (mut path, mut starts) = (Vec::<String>::new(), vec![0]);
        for part in tree.split_inclusive(['{', '}', ',']).chain([","]) {
            let words = part.trim_end_matches(['{', '}', ',']).trim();
            let (words, alias) =
                words.split_once(" as ").map_or((words, None), |it| (it.0, Some(it.1)));
            path.extend(
                words.split("::").filter(|it| !["", "self"].contains(it)).map(String::from),
            );
            if part.ends_with('{') {
                starts.push(path.len());
                continue;
            }
            match path.last().filter(|_| !words.is_empty()) {
                Some(last) if last == "*" => self.globs.push(path[..path.len() - 1].to_vec()),
                Some(last) => drop(self.names.insert(alias.unwrap_or(last).into(), path.clone())),
                None => {}
            }
            if part.ends_with('}') {
                starts.pop();
            }
            path.truncate(*starts.last().unwrap());
        }
    }

    fn defines(&self, name: &str) -> bool {
        let kinds = ["struct", "enum", "trait", "type", "const", "static", "fn"];
        self.code.match_indices(name).any(|(at, _)| {
            kinds.iter().any(|kind| self.code[..at].trim_end().ends_with(kind))
                && !self.code[at + name.len()..]
                    .starts_with(|it: char| it.is_alphanumeric() || it == '_')
        })
    }
}

/// The module that defines what `path` names in `module`, if that is an item of this crate.
fn origin(files: &BTreeMap<String, File>, module: &str, path: &[String]) -> Option<String> {
    let ((first, rest), file) = (path.split_first()?, files.get(module)?);
    let child = format!("{module}::{first}").trim_start_matches(':').to_owned();
    let through = |prefix: &[String], rest| origin(files, module, &[prefix, rest].concat());
    match first.as_str() {
        "crate" => origin(files, "", rest),
        "self" => origin(files, module, rest),
        "super" => origin(files, module.rsplit_once("::").map_or("", |it| it.0), rest),
        _ if !rest.is_empty() && files.contains_key(&child) => origin(files, &child, rest),
        _ if file.defines(first) && !file.names.contains_key(first) => Some(module.to_owned()),
        _ => match file.names.get(first) {
            // In `use smallvec::smallvec`, the first word is another crate's name.
            Some(full) if full[0] == *first && (full.len() == 1 || !rest.is_empty()) => None,
            Some(full) => through(full, rest),
            None => file.globs.iter().find_map(|glob| {
                let child = format!("{module}::{}", glob.last()?);
                files.get(&child)?.defines(first).then_some(child)
            }),
        },
    }
}
