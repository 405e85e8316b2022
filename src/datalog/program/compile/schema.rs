//! The declarations of a program: its types, its functors, and its relations with their qualifiers.

use ahash::AHashMap;
use itertools::Itertools;

use super::{
    pragmas::Pragmas,
    types::{Typed, Types},
};
use crate::{
    base::{Error, Result, Span, did_you_mean, setting},
    datalog::{
        program::{
            Atom, Column, Literal, Numbering, Relation, RelationId, Rule, Term, Type, UserFunctor,
            WordSize,
        },
        syntax::{self, Declaration, FunctorDeclaration, Item, Node, Transfer},
    },
};

/// A relation's name in an I/O directive, with the directive's options.
type Request<'a> = (Transfer, &'a Span, &'a [(Span, Node)]);

pub(super) struct Schema<'a> {
    pub types: Types<'a>,
    /// The declared relations, and then those that serve them.
    pub relations: Vec<Relation>,
    /// What the text says of each declared relation.
    pub declared: Vec<Declared<'a>>,
    pub functors: Vec<UserFunctor>,
    pub transfers: Vec<Request<'a>>,
    numbers: AHashMap<&'a str, RelationId>,
    functor_numbers: AHashMap<&'a str, usize>,
}

pub(super) struct Declared<'a> {
    pub name: &'a Span,
    pub columns: Vec<Typed<'a>>,
    /// If it is a `debug_delta`, of which relation.
    pub history_of: Option<RelationId>,
    qualifiers: &'a [Span],
}

impl Declared<'_> {
    pub(super) fn qualifier(&self, word: &str) -> Option<&Span> {
        self.qualifiers.iter().find(|qualifier| qualifier.text() == word)
    }
}

impl<'a> Schema<'a> {
    pub(super) fn read(items: &'a [Item], word_size: WordSize) -> Result<Self> {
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
            types: Types::read(items, word_size)?,
            relations: Vec::new(),
            declared: Vec::new(),
            functors: Vec::new(),
            transfers: Vec::new(),
            numbers: AHashMap::new(),
            functor_numbers: AHashMap::new(),
        };
        for item in items {
            match item {
                Item::Declaration(it) => {
                    it.names.iter().try_for_each(|name| schema.declare(name, it))?
                }
                Item::Functor(declaration) => schema.declare_functor(declaration)?,
                Item::Io(directive) => schema.transfers.extend(
                    (directive.relations.iter())
                        .map(|name| (directive.transfer, name, &directive.options[..])),
                ),
                _ => {}
            }
        }
        for item in items {
            if let Item::History { name, relation } = item {
                schema.declare_history(name, relation)?;
            }
        }
        for item in items {
            if let Item::Rule(syntax::Rule { heads, dominating: Some(dominating), .. }) = item {
                schema.allow_subsumption(&heads[0], dominating)?;
            }
        }
        Ok(schema)
    }

    fn add(&mut self, relation: Relation, declared: Declared<'a>) -> Result<()> {
        if let Some(earlier) = self.numbers.insert(declared.name.text(), self.relations.len()) {
            return Err(syntax::declared_twice(declared.name, self.declared[earlier].name));
        }
        self.relations.push(relation);
        self.declared.push(declared);
        Ok(())
    }

    fn declare(&mut self, name: &'a Span, declaration: &'a Declaration) -> Result<()> {
        declaration.check_columns()?;
        if name.text().contains('.') && self.types.has(name.text()) {
            return Err(Error::input(format!("`{}` is both a type and a relation", name.text()))
                .at(name)
                .help("rename one of them"));
        }
        let (columns, typed) = self.types.columns(&declaration.columns)?;
        let declared = Declared {
            name,
            columns: typed,
            history_of: None,
            qualifiers: &declaration.qualifiers,
        };
        let mut relation = Relation::new(name.text().to_owned(), columns);
        let key = |names: &Vec<Span>| names.iter().map(|it| column_of(&relation, it)).collect();
        relation.policy.keys = declaration.keys.iter().map(key).collect::<Result<_>>()?;
        if let Some(eqrel) = declared.qualifier("eqrel") {
            if !matches!(&declared.columns[..], [first, second] if first.1 == second.1) {
                return Err(Error::input("an `eqrel` must have two columns of one type").at(eqrel));
            } else if !declaration.keys.is_empty() {
                return Err(Error::input("an `eqrel` cannot have a `choice-domain`").at(eqrel));
            }
        }
        for (word, transfer) in [
            ("input", Transfer::Input),
            ("output", Transfer::Output),
            ("printsize", Transfer::PrintSize),
        ] {
            self.transfers.extend(declared.qualifier(word).map(|_| (transfer, name, &[][..])));
        }
        self.add(relation, declared)
    }

    /// A `debug_delta` has the columns of its relation, and the round in which a tuple appeared.
    fn declare_history(&mut self, name: &'a Span, of: &Span) -> Result<()> {
        let (of, unsigned) =
            (self.find(of)?, self.types.get(&name.spelt("unsigned".into()))?.clone());
        let (mut columns, mut typed) =
            (self.relations[of].columns.clone(), self.declared[of].columns.clone());
        columns.push(Column { name: "<iteration>".to_owned(), ty: unsigned.primitive });
        typed.push((name, unsigned));
        let id = self.relations.len();
        self.relations[of].policy.awaits.push(id);
        let declared = Declared { name, columns: typed, history_of: Some(of), qualifiers: &[] };
        self.add(Relation::new(name.text().to_owned(), columns), declared)
    }

    fn declare_functor(&mut self, declaration: &'a FunctorDeclaration) -> Result<()> {
        let FunctorDeclaration { name, parameters, result, stateful } = declaration;
        if let Some(earlier) = self.functor_numbers.insert(name.text(), self.functors.len()) {
            return Err(Error::input(format!("the functor `{}` is declared twice", name.text()))
                .at(name)
                .see(&self.functors[earlier].name, "first declared here"));
        }
        let ty = |name: &Span| self.types.get(name).map(|it| it.primitive);
        let parameters = parameters.iter().map(ty).collect::<Result<_>>()?;
        self.functors.push(UserFunctor::declared(
            name.clone(),
            parameters,
            ty(result)?,
            stateful.clone(),
        ));
        Ok(())
    }

    /// Gives the relation of a subsumption one for its dominated tuples.
    fn allow_subsumption(
        &mut self,
        dominated: &syntax::Atom,
        dominating: &syntax::Atom,
    ) -> Result<()> {
        let id = self.resolve(dominated)?;
        let Relation { name, columns, policy, .. } = &self.relations[id];
        let fault = if self.resolve(dominating)? != id {
            "both sides of a subsumption must be of one relation".to_owned()
        } else if columns.is_empty() {
            format!("`{name}` has no columns, so no tuple of it can dominate another")
        } else if self.declared[id].qualifier("eqrel").is_some() {
            format!("`{name}` is an `eqrel`, so no tuple of it can be left out")
        } else {
            if policy.subsumed.is_none() {
                let subsumed = self.relations.len();
                self.relations.push(Relation::new(format!("{name} (subsumed)"), columns.clone()));
                self.relations[id].policy.subsumed = Some(subsumed);
                self.relations[id].policy.awaits.push(subsumed);
            }
            return Ok(());
        };
        Err(Error::input(fault).at(&dominating.span))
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
                .maybe_help(
                    (!text.contains('.'))
                        .then(|| format!("declare it, as in `.decl {text}(x: number)`")),
                )
        })
    }

    pub(super) fn find_functor(&self, name: &Span) -> Result<usize> {
        let text = name.text();
        self.functor_numbers.get(text).copied().ok_or_else(|| {
            Error::input(format!("unknown functor `@{text}`"))
                .at(name)
                .maybe_help(did_you_mean(text, self.functor_numbers.keys().copied()))
                .help(format!("declare it, as in `.functor {text}(x: number): number`"))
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
    pub(super) fn on_demand(&self, pragmas: &Pragmas) -> Vec<bool> {
        let asks = |declared: &Declared<'_>| {
            let named =
                |list: &[String]| list.iter().any(|it| it == "*" || it == declared.name.text());
            let has = |word| declared.qualifier(word).is_some();
            (has("magic") || named(&pragmas.magic))
                && !(has("no_magic") || has("eqrel") || named(&pragmas.no_magic))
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
                orders: Vec::new(),
            }));
        }
        rules
    }
}

/// The relation that holds the number of the present round. It is added if there is none.
pub(super) fn round_relation(relations: &mut Vec<Relation>) -> RelationId {
    relations.iter().rposition(|it| it.policy.numbering == Some(Numbering::Round)).unwrap_or_else(
        || {
            let mut round = Relation::new(
                "(round)".to_owned(),
                vec![Column { name: "n".to_owned(), ty: Type::Unsigned }],
            );
            round.policy.numbering = Some(Numbering::Round);
            relations.push(round);
            relations.len() - 1
        },
    )
}

fn column_of(relation: &Relation, name: &Span) -> Result<usize> {
    let names = || relation.columns.iter().map(|column| column.name.as_str());
    names().position(|it| it == name.text()).ok_or_else(|| {
        Error::input(format!("`{}` has no column `{}`", relation.name, name.text()))
            .at(name)
            .help(format!("its columns are {}", names().join(", ")))
    })
}
