//! The declarations of a program: its types, its relations and their qualifiers.

use ahash::{AHashMap, AHashSet};

use super::types::{Extent, Types};
use crate::{
    base::{Error, Result, Span, did_you_mean, setting},
    datalog::{
        program::{Atom, Column, Literal, Relation, RelationId, Rule, Term},
        syntax::{self, Declaration, Item, Node, Transfer},
    },
};

/// A relation's name in an I/O directive, with the directive's options.
type Request<'a> = (Transfer, &'a Span, &'a [(Span, Node)]);

pub(super) struct Schema<'a> {
    pub types: Types<'a>,
    pub relations: Vec<Relation>,
    /// What the text says of each relation.
    pub declared: Vec<Declared<'a>>,
    pub transfers: Vec<Request<'a>>,
    numbers: AHashMap<&'a str, RelationId>,
}

pub(super) struct Declared<'a> {
    pub name: &'a Span,
    /// Each column's type, as written and as understood.
    pub columns: Vec<(&'a Span, Extent)>,
    qualifiers: &'a [Span],
}

impl Declared<'_> {
    pub(super) fn qualifier(&self, word: &str) -> Option<&Span> {
        self.qualifiers.iter().find(|qualifier| qualifier.text() == word)
    }
}

impl<'a> Schema<'a> {
    pub(super) fn read(items: &'a [Item]) -> Result<Self> {
        for item in items {
            if let Item::Domain(at, _) | Item::Relation(syntax::TemplateRelation { name: at, .. }) =
                item
            {
                return Err(Error::input("this is a densifier program, not plain Datalog")
                    .at(at)
                    .help(format!("run it on an instance, with {}", setting("Problem::densify"))));
            }
        }
        let mut schema = Self {
            types: Types::read(items)?,
            relations: Vec::new(),
            declared: Vec::new(),
            transfers: Vec::new(),
            numbers: AHashMap::new(),
        };
        for item in items {
            match item {
                Item::Declaration(declaration) => {
                    declaration.check_columns()?;
                    declaration
                        .names
                        .iter()
                        .try_for_each(|name| schema.declare(name, declaration))?;
                }
                Item::Io(directive) => schema.transfers.extend(
                    (directive.relations.iter())
                        .map(|name| (directive.transfer, name, &directive.options[..])),
                ),
                _ => {}
            }
        }
        Ok(schema)
    }

    fn declare(&mut self, name: &'a Span, declaration: &'a Declaration) -> Result<()> {
        if let Some(earlier) = self.numbers.insert(name.text(), self.relations.len()) {
            return Err(syntax::declared_twice(name, self.declared[earlier].name));
        }
        let mut declared = Declared { name, columns: vec![], qualifiers: &declaration.qualifiers };
        let mut columns = Vec::new();
        for (column, ty) in &declaration.columns {
            let ty = ty.as_ref().ok_or_else(|| {
                let column_name = column.text();
                Error::input(format!("the column `{column_name}` has no type"))
                    .at(column)
                    .help(format!("write `{column_name}: number` or `{column_name}: symbol`"))
            })?;
            let extent = self.types.get(ty)?.clone();
            columns.push(Column { name: column.text().to_owned(), ty: extent.primitive });
            declared.columns.push((ty, extent));
        }
        if let Some(eqrel) = declared.qualifier("eqrel")
            && !matches!(&declared.columns[..], [first, second] if first.1 == second.1)
        {
            return Err(Error::input("an `eqrel` must have two columns of one type").at(eqrel));
        }
        for (word, transfer) in [
            ("input", Transfer::Input),
            ("output", Transfer::Output),
            ("printsize", Transfer::PrintSize),
        ] {
            self.transfers.extend(declared.qualifier(word).map(|_| (transfer, name, &[][..])));
        }
        self.relations.push(Relation { name: name.text().to_owned(), columns, wanted: false });
        self.declared.push(declared);
        Ok(())
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.numbers.contains_key(name)
    }

    pub(super) fn find(&self, name: &Span) -> Result<RelationId> {
        let text = name.text();
        self.numbers.get(text).copied().ok_or_else(|| {
            Error::input(format!("unknown relation `{text}`"))
                .at(name)
                .maybe_help(did_you_mean(text, self.numbers.keys().copied()))
                .help(format!("declare it, as in `.decl {text}(x: number)`"))
        })
    }

    /// The relation of an atom that has the right number of arguments.
    pub(super) fn resolve(&self, atom: &syntax::Atom) -> Result<RelationId> {
        let relation = self.find(&atom.name)?;
        let declared = &self.declared[relation];
        atom.check_arity(declared.columns.len(), declared.name)?;
        Ok(relation)
    }

    /// Whether `magic` or the pragma `magic-transform` asks for each relation to be derived on demand.
    pub(super) fn on_demand(&self, items: &[Item]) -> Vec<bool> {
        let listed = |wanted: &str| -> AHashSet<&str> {
            let lists = items.iter().filter_map(|item| match item {
                Item::Pragma(key, Some(list)) if key.spelling() == wanted => Some(list.spelling()),
                _ => None,
            });
            lists.flat_map(|list| list.split(',')).map(str::trim).collect()
        };
        let (included, excluded) = (listed("magic-transform"), listed("magic-transform-exclude"));
        let asks = |declared: &Declared<'_>| {
            let named =
                |list: &AHashSet<&str>| list.contains("*") || list.contains(declared.name.text());
            let has = |word| declared.qualifier(word).is_some();
            (has("magic") || named(&included))
                && !(has("no_magic") || has("eqrel") || named(&excluded))
        };
        self.declared.iter().map(asks).collect()
    }

    /// The rules that make each `eqrel` reflexive, symmetric and transitive.
    pub(super) fn equivalence_rules(&self) -> Vec<Rule> {
        const RULES: [([usize; 2], &[[usize; 2]]); 3] =
            [([0, 0], &[[0, 1]]), ([1, 0], &[[0, 1]]), ([0, 2], &[[0, 1], [1, 2]])];
        let mut rules = Vec::new();
        for (relation, declared) in self.declared.iter().enumerate() {
            let Some(span) = declared.qualifier("eqrel") else { continue };
            let atom =
                |variables: [usize; 2]| Atom { relation, terms: variables.map(Term::Var).into() };
            rules.extend(RULES.map(|(head, body)| Rule {
                head: atom(head),
                body: body.iter().map(|&variables| Literal::Positive(atom(variables))).collect(),
                variables: ["x", "y", "z"][..=body.len()].iter().map(|&it| it.into()).collect(),
                span: span.clone(),
            }));
        }
        rules
    }
}
