//! Follows `.include`.

use std::path::{Path, PathBuf};

use super::{Item, Kind, Node, parse};
use crate::base::{Error, Result, Source};

/// The deepest that files may include one another.
const MAX_INCLUDE_DEPTH: usize = 64;
/// The most `.include` lines that one program may follow.
const MAX_INCLUDES: usize = 10_000;

/// Where an included file is sought, once it is not beside the file that includes it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Includes<'a> {
    pub folders: &'a [PathBuf],
    /// The last resort: texts by name.
    pub builtin: Option<fn(&str) -> Option<Source>>,
}

impl Includes<'_> {
    /// The items of `source`, with those of each included file in the place of its `.include`.
    pub(crate) fn parse(self, source: &Source) -> Result<Vec<Item>> {
        let mut reader =
            Reader { search: self, items: vec![], open: vec![], once: vec![], followed: 0 };
        reader.read(source, identity(source))?;
        Ok(reader.items)
    }

    fn find(self, path: &Node) -> Result<Source> {
        let Kind::Text(name) = &path.kind else {
            return Err(Error::input("the file to include must be in double quotes").at(&path.span));
        };
        let from = &path.span.source;
        let beside = from.path().and_then(Path::parent).unwrap_or(Path::new("."));
        let folders = [beside].into_iter().chain(self.folders.iter().map(PathBuf::as_path));
        let Some(file) = folders.map(|folder| folder.join(name)).find(|file| file.is_file()) else {
            return self.builtin.and_then(|builtin| builtin(name)).ok_or_else(|| {
                Error::input(format!("cannot include `{name}`: there is no such file"))
                    .at(&path.span)
                    .help("the path is relative to the folder of the file that includes it")
            });
        };
        Source::read(&file, from.decoder()).map_err(|error| error.see(&path.span, "included here"))
    }
}

/// What is the same for every path to one file.
fn identity(source: &Source) -> PathBuf {
    source.path().and_then(|path| path.canonicalize().ok()).unwrap_or_else(|| source.name().into())
}

struct Reader<'a> {
    search: Includes<'a>,
    items: Vec<Item>,
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    /// The files that have said `.once`.
    once: Vec<PathBuf>,
    followed: usize,
}

impl Reader<'_> {
    fn read(&mut self, source: &Source, file: PathBuf) -> Result<()> {
        self.open.push(file.clone());
        for item in parse(source)? {
            match item {
                Item::Once => self.once.push(file.clone()),
                Item::Include(path) => self.include(&path)?,
                item => self.items.push(item),
            }
        }
        self.open.pop();
        Ok(())
    }

    fn include(&mut self, path: &Node) -> Result<()> {
        let source = self.search.find(path)?;
        let file = identity(&source);
        if self.once.contains(&file) {
            return Ok(());
        }
        self.followed += 1;
        let fault = if self.open.contains(&file) {
            format!("{} includes itself", source.name())
        } else if self.open.len() > MAX_INCLUDE_DEPTH {
            format!("files include one another more than {MAX_INCLUDE_DEPTH} deep")
        } else if self.followed > MAX_INCLUDES {
            format!("the program includes files more than {MAX_INCLUDES} times")
        } else {
            return self.read(&source, file);
        };
        Err(Error::input(fault)
            .at(&path.span)
            .help("remove this `.include`, or start the included file with `.once`"))
    }
}
