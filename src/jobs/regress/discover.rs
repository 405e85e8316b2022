//! Finds the cases below a folder, by the names of their files.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

use itertools::Itertools;
use walkdir::WalkDir;

use super::{
    arguments,
    case::{Case, Job, Tables},
};
use crate::base::{Decoder, Error, Result, SortIndirectly, Source, did_you_mean, setting};

/// The extensions of inputs that are densified unless a `.sparse` file asks otherwise.
const PROBLEMS: [&str; 4] = ["csp", "cnf", "dimacs", "obo"];
/// The extensions of inputs that can only be sparsified.
const DEPENDENCIES: [&str; 2] = ["fd", "hyfd"];

/// The names of the files in each folder.
type Listing = BTreeMap<PathBuf, BTreeSet<String>>;

/// The cases below `root`, by name. One whose files make no sense is kept, and fails when run.
pub(crate) fn discover(root: &Path, decoder: Decoder) -> Result<Vec<Case>> {
    if !root.is_dir() {
        return Err(Error::input(format!("cannot read {}: it is not a folder", root.display()))
            .help(format!(
                "name the folder that holds the cases; {} chooses among them",
                setting("filter")
            )));
    }
    let (listing, mut cases) = list(root);
    for (path, files) in &listing {
        Folder { root, path, files, listing: &listing, decoder }.add_cases(&mut cases);
    }
    if cases.is_empty() {
        return Err(Error::input(format!("there is no case below {}", root.display())).help(
            "a case is a folder NAME with NAME.dl, an instance such as NAME.csp beside its \
             program, or a command in NAME.args",
        ));
    }
    cases.sort_indirectly_by(|a, b| a.name.cmp(&b.name));
    Ok(cases)
}

/// The cases that `list` names, one case or folder a line. A line that names none is an error.
pub(crate) fn listed(mut cases: Vec<Case>, list: &Source) -> Result<Vec<Case>> {
    let mut chosen = vec![false; cases.len()];
    for (_, line) in list.lines() {
        let line = line.trim();
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let name = line.replace('\\', "/");
        let name = name.trim_start_matches("./");
        let below =
            cases.iter().positions(|it| Path::new(&it.name).starts_with(name)).collect_vec();
        if below.is_empty() {
            return Err(Error::input(format!("there is no case `{line}`"))
                .at(&list.span_of(line))
                .maybe_help(did_you_mean(name, cases.iter().map(|case| case.name.as_str()))));
        }
        below.into_iter().for_each(|case| chosen[case] = true);
    }
    let mut chosen = chosen.into_iter();
    cases.retain(|_| chosen.next() == Some(true));
    Ok(cases)
}

/// The files below `root` that are not hidden, and a broken case for each unreadable entry.
fn list(root: &Path) -> (Listing, Vec<Case>) {
    let (mut listing, mut broken) = (Listing::new(), Vec::new());
    let walk = WalkDir::new(root).follow_links(true).into_iter().filter_entry(|entry| {
        entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.')
    });
    for entry in walk {
        match entry {
            Ok(entry) if entry.file_type().is_file() => {
                let folder = entry.path().parent().unwrap_or(root).to_owned();
                let name = entry.file_name().to_string_lossy().into_owned();
                listing.entry(folder).or_default().insert(name);
            }
            Ok(_) => {}
            Err(cause) => broken.push(Case {
                name: case_name(root, cause.path().unwrap_or(root)),
                job: Err(Error::input(cause.to_string())),
            }),
        }
    }
    (listing, broken)
}

fn case_name(root: &Path, path: &Path) -> String {
    let parts = path.strip_prefix(root).unwrap_or(path).iter();
    let name = parts.map(|part| part.to_string_lossy()).join("/");
    if name.is_empty() { folder_name(root) } else { name }
}

fn folder_name(path: &Path) -> String {
    let name = |path: &Path| Some(path.file_name()?.to_string_lossy().into_owned());
    name(path).or_else(|| name(&path.canonicalize().ok()?)).unwrap_or_default()
}

/// The name and the stem of each file with this extension, in either case.
fn with_extension<'a>(
    files: &'a BTreeSet<String>,
    extension: &'a str,
) -> impl Iterator<Item = (&'a str, &'a str)> {
    files.iter().filter_map(move |file| {
        let (stem, own) = file.rsplit_once('.')?;
        own.eq_ignore_ascii_case(extension).then_some((file.as_str(), stem))
    })
}

/// A file's name as an argument that cannot be taken for a flag.
fn argument(file: &str) -> String {
    if file.starts_with('-') { format!("./{file}") } else { file.to_owned() }
}

struct Folder<'a> {
    root: &'a Path,
    path: &'a Path,
    files: &'a BTreeSet<String>,
    listing: &'a Listing,
    decoder: Decoder,
}

impl Folder<'_> {
    fn add_cases(&self, cases: &mut Vec<Case>) {
        let mut mentioned = BTreeSet::new();
        for (file, stem) in with_extension(self.files, "args") {
            let words = self.read(file).and_then(|source| arguments::read(&source));
            mentioned.extend(words.iter().flatten().cloned());
            let job = words.map(|words| Job::new(self.path, words, self.path, stem));
            cases.push(self.case(stem, job));
        }
        let claimed = |file: &str, stem: &str| self.has(stem, "args") || mentioned.contains(file);
        let mut has_instances = false;
        // A feature model is a case only if it has an expected file of its own.
        for (file, stem) in with_extension(self.files, "uvl") {
            if !PROBLEMS.iter().chain(&DEPENDENCIES).any(|other| self.has(stem, other)) {
                self.add_instance(file, stem, "uvl", true, cases);
            }
        }
        for extension in PROBLEMS.into_iter().chain(DEPENDENCIES) {
            for (file, stem) in with_extension(self.files, extension) {
                has_instances |= extension == "csp";
                self.add_instance(file, stem, extension, claimed(file, stem), cases);
            }
        }
        if !has_instances {
            for (file, stem) in with_extension(self.files, "dl") {
                if !self.has(stem, "args") {
                    self.add_program(file, stem, cases);
                }
            }
        }
    }

    /// Adds a case for each expected result of an input. An input with none, which no `.args` file
    /// has `claimed`, is a case that waits to be blessed.
    fn add_instance(
        &self,
        file: &str,
        stem: &str,
        kind: &str,
        claimed: bool,
        into: &mut Vec<Case>,
    ) {
        let mut results =
            ["dense", "sparse"].into_iter().filter(|it| self.has(stem, it)).collect_vec();
        if results.is_empty() && !claimed {
            results.push(if DEPENDENCIES.contains(&kind) { "sparse" } else { "dense" });
        }
        for result in results {
            let name = format!("{stem}.{result}");
            let program = if kind == "csp" { self.program_flag(file, stem) } else { Ok(vec![]) };
            let job = program.map(|program| {
                let command = (result == "sparse").then(|| "sparsify".to_owned());
                let words = command.into_iter().chain(program).chain([argument(file)]).collect();
                Job { out: self.path.join(&name), ..Job::new(self.path, words, self.path, stem) }
            });
            into.push(self.case(&name, job));
        }
    }

    /// Names an instance's program: `STEM.dl`, or the only `.dl` file of the nearest folder of the
    /// corpus that has any.
    fn program_flag(&self, instance: &str, stem: &str) -> Result<Vec<String>> {
        for (height, folder) in self.path.ancestors().enumerate() {
            let files = self.listing.get(folder).into_iter();
            let programs = files.flat_map(|files| with_extension(files, "dl")).collect_vec();
            let own = programs.iter().find(|program| height == 0 && program.1 == stem);
            match (own, &programs[..]) {
                (Some((file, _)), _) | (None, [(file, _)]) => {
                    return Ok(vec!["--program".into(), "../".repeat(height) + &argument(file)]);
                }
                (None, []) => {}
                (None, _) => break,
            }
        }
        Err(Error::input(format!("cannot tell which program {instance} is for")).help(format!(
            "put one .dl file beside it, or write the command in {stem}.args, as in \
             `--program horn.dl {instance}`"
        )))
    }

    /// Adds the cases of a plain Datalog program, unless it is only there to be included.
    fn add_program(&self, file: &str, stem: &str, cases: &mut Vec<Case>) {
        let expects = self.has(stem, "out") || self.has(stem, "err");
        let alone = with_extension(self.files, "dl").count() == 1;
        let has_tables = with_extension(self.files, "csv").next().is_some();
        let owns_folder = folder_name(self.path) == stem || alone && has_tables;
        let text = self.read(file).map(|source| source.text().to_owned()).unwrap_or_default();
        let is_densifier = text.lines().any(|line| line.trim_start().starts_with(".domain"));
        if is_densifier && !expects {
            return;
        }
        let facts = if self.path.join("facts").is_dir() { "facts" } else { "." };
        let run = |facts: &str| vec!["run".into(), argument(file), "-F".into(), argument(facts)];
        if !owns_folder {
            let words = run(facts).into_iter().chain(["-D".into(), "-".into()]).collect();
            let job = Job::new(self.path, words, self.path, stem);
            return cases.extend(expects.then(|| self.case(stem, Ok(job))));
        }
        let mut add = |folder: &Path, files, facts: &str| {
            // A `.csv` file that the program names may be an input, which must outlive `--bless`.
            let names = with_extension(files, "csv").map(|(name, _)| name.to_owned());
            let is_input = |name: &String| {
                folder == self.path.join(facts) && text.contains(&format!("\"{name}\""))
            };
            let required = names.filter(|name| !is_input(name)).collect();
            let tables = Some(Tables { folder: folder.to_owned(), required });
            let job = Job { tables, ..Job::new(self.path, run(facts), folder, stem) };
            cases.push(Case { name: case_name(self.root, folder), job: Ok(job) });
        };
        let variants = self.variants(stem);
        for &(folder, files) in &variants {
            add(folder, files, &folder_name(folder));
        }
        if variants.is_empty() || has_tables || facts != "." {
            add(self.path, self.files, facts);
        }
    }

    /// The subfolders that each hold facts and expected results for the program `STEM.dl`.
    fn variants(&self, stem: &str) -> Vec<(&PathBuf, &BTreeSet<String>)> {
        let below = self.listing.range(self.path.to_owned()..);
        below
            .take_while(|(folder, _)| folder.starts_with(self.path))
            .filter(|(folder, files)| {
                let has = |extension| with_extension(files, extension).next().is_some();
                let marked =
                    ["out", "err"].iter().any(|it| files.contains(&format!("{stem}.{it}")));
                let filled = has("facts") && has("csv") && !folder.ends_with("facts");
                folder.parent() == Some(self.path) && !has("dl") && (marked || filled)
            })
            .collect()
    }

    fn has(&self, stem: &str, extension: &str) -> bool {
        self.files.contains(&format!("{stem}.{extension}"))
    }

    fn read(&self, file: &str) -> Result<Source> {
        Source::read(&self.path.join(file), self.decoder)
    }

    fn case(&self, name: &str, job: Result<Job>) -> Case {
        Case { name: case_name(self.root, &self.path.join(name)), job }
    }
}
