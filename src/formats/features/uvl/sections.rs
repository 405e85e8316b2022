//! Builds a model from the sections of a UVL file, and from the files that it imports.

use std::{path::PathBuf, sync::Arc};

use ahash::AHashMap;

use super::{
    attributes, constraint,
    tokens::{Kind, Tokens},
};
use crate::{
    base::{Error, Names, Result, Source, Span, Warning, did_you_mean},
    csp::Var,
    formats::features::model::{Constraint, FeatureModel, GroupKind, List},
};

const SECTIONS: [&str; 5] = ["namespace", "include", "imports", "features", "constraints"];
const GROUPS: [(&str, GroupKind); 4] = [
    ("mandatory", GroupKind::Mandatory),
    ("optional", GroupKind::Optional),
    ("or", GroupKind::OR),
    ("alternative", GroupKind::ALTERNATIVE),
];
/// The deepest that imports may nest, and the most times that they may place a file in the tree.
const MAX_IMPORT_DEPTH: usize = 32;
const MAX_IMPORTS: usize = 10_000;

pub(crate) fn read(source: &Source) -> Result<(FeatureModel, Vec<Warning>)> {
    let mut builder = Builder {
        model: FeatureModel::new(source),
        mentioned: Names::default(),
        mentions: Vec::new(),
        warnings: Vec::new(),
        imports: 0,
    };
    builder.read_file(source, Scope::default(), None)?;
    builder.finish()
}

struct Builder {
    model: FeatureModel,
    /// The full names in constraints, which number their variables until the tree is whole.
    mentioned: Names,
    /// Where each first stands, and the name that it has without its file's namespace.
    mentions: Vec<(Span, Option<String>)>,
    warnings: Vec<Warning>,
    imports: usize,
}

/// What the names of one file mean.
#[derive(Default)]
struct Scope {
    /// The aliases through which the file is imported, each with a dot after it.
    prefix: String,
    depth: usize,
    namespace: Option<String>,
    /// By alias: the file, and the line that names it.
    imports: AHashMap<String, (PathBuf, Span)>,
}

/// A line of the tree whose children are being read.
#[derive(Clone, Copy)]
enum Parent {
    Section,
    Feature(Var),
    Group(usize),
}

impl Builder {
    /// Reads a file, whose root goes into `group`. Gives that root.
    fn read_file(
        &mut self,
        source: &Source,
        mut scope: Scope,
        group: Option<usize>,
    ) -> Result<Var> {
        let (tokens, root) = (&mut Tokens::new(source), self.model.features.len());
        let mut indent = tokens.next_line()?;
        while let Some(outer) = indent {
            if !SECTIONS.contains(&tokens.token.text) {
                return Err(tokens
                    .fault("expected a section, such as `features` or `constraints`")
                    .maybe_help(did_you_mean(tokens.token.text, SECTIONS))
                    .help("the lines inside a section are indented"));
            }
            let heading = tokens.take()?.text;
            if heading == "namespace" {
                scope.namespace = Some(format!("{}.", tokens.reference()?.0));
                indent = tokens.next_line()?;
                continue;
            } else if heading == "features" {
                indent = self.read_tree(tokens, &scope, outer, (root, group))?;
                continue;
            }
            let mut members = Vec::new();
            indent = tokens.next_line()?;
            while indent > Some(outer) {
                let start = tokens.start();
                match heading {
                    "imports" => scope.read_import(tokens)?,
                    "constraints" => {
                        let number = self.read_constraint(tokens, &scope)?;
                        members.push((start..tokens.end, Some(number)));
                    }
                    // What a model uses counts, and not the levels that it names.
                    _ => while tokens.take()?.kind != Kind::End {},
                }
                indent = tokens.next_line()?;
            }
            // UVL's own parser takes no empty section.
            let heading = Some(source.span_of(heading).range);
            self.model.lists.extend((scope.depth == 0).then_some(List {
                members,
                has_commas: false,
                heading,
            }));
        }
        if self.model.features.len() == root {
            let advice = "the line `features` starts the tree";
            return Err(Error::input(format!("{} has no feature", source.name())).help(advice));
        }
        Ok(root as Var)
    }

    /// Reads the lines that are indented more than `outer`, and gives the indentation of the next.
    /// The root is to get this number and group.
    fn read_tree(
        &mut self,
        tokens: &mut Tokens,
        scope: &Scope,
        outer: usize,
        root: (usize, Option<usize>),
    ) -> Result<Option<usize>> {
        // Each with its indentation, and with that of its children once it has any.
        let (mut open, mut blanks) = (vec![(Parent::Section, outer, None)], [false; 2]);
        loop {
            let next = tokens.next_line()?;
            let indent = next.unwrap_or(0);
            while let Some((parent, _, children)) = open.pop_if(|it| it.1 >= indent) {
                if let (Parent::Group(group), None) = (parent, children) {
                    return Err(Error::input("this group has no feature")
                        .at(&self.model.groups[group].span)
                        .help("its features are indented more than it is"));
                }
            }
            let Some((parent, _, children)) = open.last_mut() else { return Ok(next) };
            if *children.get_or_insert(indent) != indent {
                return Err(
                    tokens.fault("this line's indentation matches that of no line above it")
                );
            }
            self.watch_margin(tokens, &mut blanks);
            let line = match *parent {
                Parent::Feature(feature) => Parent::Group(self.read_group(tokens, feature)?),
                Parent::Group(group) => {
                    Parent::Feature(self.read_feature(tokens, scope, Some(group))?)
                }
                Parent::Section if self.model.features.len() == root.0 => {
                    Parent::Feature(self.read_feature(tokens, scope, root.1)?)
                }
                Parent::Section => {
                    return Err(tokens
                        .fault("a model has one root, and this line is indented as a second")
                        .help("a feature's groups are indented more than it is"));
                }
            };
            open.push((line, indent, None));
        }
    }

    /// Warns once the tree has been indented by both tabs and spaces.
    fn watch_margin(&mut self, tokens: &Tokens, blanks: &mut [bool; 2]) {
        let was_mixed = *blanks == [true; 2];
        *blanks =
            [blanks[0] || tokens.margin.contains('\t'), blanks[1] || tokens.margin.contains(' ')];
        if *blanks == [true; 2] && !was_mixed {
            let doubt = tokens.fault("the tree is indented by both tabs and spaces");
            self.warnings.push(doubt.help("a tab counts as eight columns").into_warning());
        }
    }

    fn read_group(&mut self, tokens: &mut Tokens, parent: Var) -> Result<usize> {
        let start = tokens.start();
        let kind = match GROUPS.iter().find(|it| it.0 == tokens.token.text) {
            Some(&(_, kind)) => tokens.take().map(|_| kind)?,
            None if tokens.take_if("[")? => read_cardinality(tokens)?,
            None => {
                return Err(tokens
                    .fault(
                        "expected a group: mandatory, optional, or, alternative, or as in `[1..3]`",
                    )
                    .maybe_help(did_you_mean(tokens.token.text, GROUPS.map(|it| it.0))));
            }
        };
        Ok(self.model.add_group(parent, kind, tokens.since(start)))
    }

    fn read_feature(
        &mut self,
        tokens: &mut Tokens,
        scope: &Scope,
        group: Option<usize>,
    ) -> Result<Var> {
        let first = tokens.token.text;
        if GROUPS.iter().any(|it| it.0 == first) || first == "[" {
            return Err(tokens
                .fault("expected a feature, and this is a group")
                .help("check the indentation; a feature of this name stands in double quotes"));
        }
        let (mut name, mut range) = tokens.reference()?;
        if tokens.token.is_name() && first == "Boolean" {
            (name, range) = tokens.reference()?;
        }
        let unsupported = match (first, tokens.token.text) {
            (_, "cardinality") => Some("a feature's cardinality".to_owned()),
            ("Integer" | "Real" | "String", _) if tokens.token.is_name() => {
                Some(format!("a feature of the type `{first}`"))
            }
            _ => None,
        };
        if let Some(what) = unsupported {
            let fault = tokens.fault(format!("{what} is not supported"));
            return Err(
                fault.help("only UVL's Boolean level is read, with cardinalities of groups")
            );
        }
        let (full, span) = (format!("{}{name}", scope.prefix), tokens.source.span(range));
        let alias = name
            .rmatch_indices('.')
            .map(|it| &name[..it.0])
            .find(|&it| scope.imports.contains_key(it));
        let feature = match alias {
            Some(alias) => self.import(scope, alias, (&full, &span), group)?,
            None => self.model.add_feature(&full, group, span)?,
        };
        if tokens.token.text == "{" {
            let lists =
                attributes::read(tokens, &mut |tokens| self.read_constraint(tokens, scope))?;
            self.model.lists.extend(lists.into_iter().filter(|_| scope.depth == 0));
        }
        Ok(feature)
    }

    /// Places the tree of an imported file in `group`, where `named` stands for its root.
    fn import(
        &mut self,
        scope: &Scope,
        alias: &str,
        named: (&str, &Span),
        group: Option<usize>,
    ) -> Result<Var> {
        let (path, line) = &scope.imports[alias];
        self.imports += 1;
        if scope.depth == MAX_IMPORT_DEPTH || self.imports > MAX_IMPORTS {
            return Err(Error::input(format!(
                "imports nest more than {MAX_IMPORT_DEPTH} deep, or place more than {MAX_IMPORTS} files"
            ))
            .at(line)
            .help("no file can import itself"));
        }
        let source =
            Source::read(path, line.source.decoder()).map_err(|error| match error.location() {
                Some(_) => error,
                None => error.at(line),
            })?;
        let prefix = format!("{}{alias}.", scope.prefix);
        let root = self.read_file(
            &source,
            Scope { prefix, depth: scope.depth + 1, ..Scope::default() },
            group,
        )?;
        let name = self.model.names.name(root);
        if name != named.0 {
            let fault = Error::input(format!("an import is placed by its root, which is `{name}`"));
            return Err(fault
                .at(named.1)
                .see(&self.model.features[root as usize].span, "the root"));
        }
        self.model.features[root as usize].span = named.1.clone();
        Ok(root)
    }

    fn read_constraint(&mut self, tokens: &mut Tokens, scope: &Scope) -> Result<usize> {
        let start = tokens.start();
        let mention = |name: &str, span: Span| {
            let full = |name: &str| [&scope.prefix, name].concat();
            let number = if scope.depth == 0 {
                self.mentioned.intern(name)
            } else {
                self.mentioned.intern(&full(name))
            };
            if number as usize == self.mentions.len() {
                let bare = scope.namespace.as_deref().and_then(|it| name.strip_prefix(it));
                self.mentions.push((span, bare.map(full)));
            }
            Ok(number)
        };
        let mut warnings = Vec::new();
        let proposition = Arc::new(constraint::parse(tokens, &mut warnings, mention)?);
        if warnings
            .first()
            .is_some_and(|new| self.warnings.iter().all(|it| it.message() != new.message()))
        {
            self.warnings.extend(warnings);
        }
        self.model.constraints.push(Constraint {
            proposition,
            span: tokens.since(start),
            is_uvl: scope.depth == 0,
        });
        Ok(self.model.constraints.len() - 1)
    }

    /// Gives the names in constraints the numbers of their features.
    fn finish(mut self) -> Result<(FeatureModel, Vec<Warning>)> {
        let vocabulary = self.model.vocabulary();
        let find = |(name, (span, bare)): (&str, &(Span, Option<String>))| {
            let found =
                vocabulary.names.find(name).or_else(|| vocabulary.names.find(bare.as_ref()?));
            found.ok_or_else(|| vocabulary.unknown(name, span))
        };
        let features: Vec<_> =
            self.mentioned.iter().zip(&self.mentions).map(find).collect::<Result<_>>()?;
        for constraint in &mut self.model.constraints {
            Arc::make_mut(&mut constraint.proposition).rename(|var| *var = features[*var as usize]);
        }
        Ok((self.model, self.warnings))
    }
}

impl Scope {
    /// `folder.file`, or `folder.file as alias`.
    fn read_import(&mut self, tokens: &mut Tokens) -> Result<()> {
        let (name, range) = tokens.reference()?;
        let alias = if tokens.take_if("as")? { tokens.reference()?.0 } else { name.clone() };
        let (source, file) = (tokens.source, format!("{}.uvl", name.replace('.', "/")));
        let path =
            source.path().map_or_else(|| PathBuf::from(&file), |own| own.with_file_name(&file));
        match self.imports.insert(alias.to_string(), (path, source.span(range.clone()))) {
            Some((_, first)) => Err(Error::input(format!("two imports are named `{alias}`"))
                .at(&source.span(range))
                .see(&first, "the first")),
            None => Ok(()),
        }
    }
}

/// What follows `[` in `[2]`, `[2..3]` or `[2..*]`.
fn read_cardinality(tokens: &mut Tokens) -> Result<GroupKind> {
    let number = |tokens: &mut Tokens| {
        let value =
            tokens.token.text.parse().map_err(|_| tokens.fault("expected a number of features"))?;
        tokens.take().map(|_| value)
    };
    let (start, least) = (tokens.start(), number(tokens)?);
    let most = match tokens.take_if("..")? {
        true if tokens.take_if("*")? => u32::MAX,
        true => number(tokens)?,
        false => least,
    };
    if least > most {
        return Err(Error::input("the lower bound is above the upper").at(&tokens.since(start)));
    }
    tokens.require("]")?;
    Ok(GroupKind::Cardinality(least, most))
}
