//! The syntax tree. A name is the span that spells it.

use std::ops::Range;

use super::literal;
use crate::base::{Error, Result, Span, counted};

/// The deepest that brackets and operators may nest.
pub(crate) const MAX_NESTING: usize = 500;
/// The most columns in a relation.
pub(crate) const MAX_ARITY: usize = 1000;

#[derive(Clone, Debug)]
pub(crate) enum Item {
    Rule(Rule),
    Declaration(Declaration),
    Type(Span, Definition),
    Io(Directive),
    Functor(FunctorDeclaration),
    /// `.decl name = debug_delta(relation)`
    History {
        name: Span,
        relation: Span,
    },
    /// About the rule before it.
    Plan(Vec<AtomOrder>),
    Component(Component),
    /// `.init name = Component<T>`
    Instance(Span, ComponentType),
    Override(Span),
    /// A key and its value.
    Pragma(Node, Option<Node>),
    Domain(Span, Elements),
    Relation(TemplateRelation),
}

/// A fact has no body, and a stop rule no head.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub heads: Vec<Atom>,
    /// In a subsumption, the atom after `<=`. The one head is what it dominates.
    pub dominating: Option<Atom>,
    pub body: Option<Node>,
    pub span: Span,
}

/// `0: (2, 1)`
#[derive(Clone, Debug)]
pub(crate) struct AtomOrder {
    pub version: Span,
    pub positions: Vec<Node>,
    pub span: Span,
}

/// The name of a column or a field, and its type.
pub(crate) type Field = (Span, Option<Span>);

/// `.decl a, b(x: number) btree`
#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub names: Vec<Span>,
    pub columns: Vec<Field>,
    pub qualifiers: Vec<Span>,
    /// What follows `choice-domain`.
    pub keys: Vec<Vec<Span>>,
}

/// `.functor f(x: number, symbol): number stateful`
#[derive(Clone, Debug)]
pub(crate) struct FunctorDeclaration {
    pub name: Span,
    /// Their types.
    pub parameters: Vec<Span>,
    pub result: Span,
    pub stateful: Option<Span>,
}

/// `.comp Name<T> : Base<T> { … }`
#[derive(Clone, Debug)]
pub(crate) struct Component {
    pub name: Span,
    pub parameters: Vec<Span>,
    pub bases: Vec<ComponentType>,
    pub items: Vec<Item>,
}

/// `Name<number>`
#[derive(Clone, Debug)]
pub(crate) struct ComponentType {
    pub name: Span,
    pub arguments: Vec<Span>,
}

/// What follows `.type name`.
#[derive(Clone, Debug)]
pub(crate) enum Definition {
    Subtype(Span),
    /// With one member, an alias.
    Union(Vec<Span>),
    /// An older way to write a subtype of this primitive type.
    Legacy(&'static str),
    Record(Vec<Field>),
    /// An algebraic data type.
    Branches(Vec<(Span, Vec<Field>)>),
}

/// `.input a, b(delimiter=",")`
#[derive(Clone, Debug)]
pub(crate) struct Directive {
    pub transfer: Transfer,
    pub relations: Vec<Span>,
    pub options: Vec<(Span, Node)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transfer {
    Input,
    Output,
    PrintSize,
    LimitSize,
}

/// What follows `.domain`.
#[derive(Clone, Debug)]
pub(crate) enum Elements {
    Listed(Vec<Node>),
    /// Both ends are included.
    Interval(Node, Node),
}

/// `.relation imp(x, y) where x <= y`
#[derive(Clone, Debug)]
pub(crate) struct TemplateRelation {
    pub name: Span,
    pub parameters: Vec<Span>,
    pub extent: Extent,
}

#[derive(Clone, Debug)]
pub(crate) enum Extent {
    Table(Vec<Node>),
    Formula(Node),
}

/// A relation or a functor, applied.
#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub name: Span,
    pub arguments: Vec<Node>,
    pub span: Span,
}

/// A part of a body, a formula or an argument, at most [`MAX_NESTING`] deep.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub kind: Kind,
    /// Without the brackets around it.
    pub span: Span,
    /// The same with those brackets.
    outer: Range<usize>,
    depth: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Name,
    Wildcard,
    Number,
    Text(String),
    Call(Box<Atom>),
    /// `@f(x)`
    UserCall(Box<Atom>),
    /// `[x, y]`
    Record(Vec<Node>),
    /// `$Pair(x, y)`
    Branch(Box<Atom>),
    /// `$`
    Counter,
    Prefix(Prefix, Box<Node>),
    Infix(Infix, Box<[Node; 2]>),
    Compare(Comparator, Box<[Node; 2]>),
    Not(Box<Node>),
    /// Two parts or more; exactly two for `Implies`.
    Join(Junction, Vec<Node>),
    Aggregate(Box<Aggregate>),
}

/// `sum x : { body }`
#[derive(Clone, Debug)]
pub(crate) struct Aggregate {
    pub fold: Span,
    pub value: Option<Node>,
    pub body: Node,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Prefix {
    Negate,
    BitNot,
    LogicalNot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Infix {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    LogicalAnd,
    LogicalOr,
    LogicalXor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// `All` is a comma and `Any` a semicolon. The others occur only after `where`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Junction {
    All,
    Any,
    And,
    Or,
    Odd,
    Same,
    Implies,
}

impl Comparator {
    pub(crate) fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
        }
    }
}

impl Item {
    pub(super) fn history(name: Span, call: Atom) -> Result<Self> {
        match (call.name.text(), &call.arguments[..]) {
            ("debug_delta", [relation @ Node { kind: Kind::Name, .. }]) => {
                Ok(Self::History { name, relation: relation.span.clone() })
            }
            _ => {
                Err(Error::input("expected `debug_delta` and a relation in brackets")
                    .at(&call.span))
            }
        }
    }
}

impl Rule {
    pub(super) fn new(heads: Vec<Atom>, body: Option<Node>, span: Span) -> Self {
        Self { heads, dominating: None, body, span }
    }
}

impl FunctorDeclaration {
    /// A parameter is a type, with or without a name before it.
    pub(super) fn new(
        name: Span,
        parameters: Vec<Field>,
        result: Span,
        stateful: Option<Span>,
    ) -> Self {
        let parameters = parameters.into_iter().map(|(first, ty)| ty.unwrap_or(first)).collect();
        Self { name, parameters, result, stateful }
    }
}

/// A qualified name, without any spaces around its dots.
pub(super) fn without_spaces(name: Span) -> Span {
    match name.text() {
        text if text.contains([' ', '\t']) => name.spelt(text.replace([' ', '\t'], "")),
        _ => name,
    }
}

impl Declaration {
    /// Refuses too many columns, and a column name that occurs twice.
    pub(crate) fn check_columns(&self) -> Result<()> {
        check_column_names(self.columns.iter().map(|column| &column.0))
    }
}

/// Refuses too many names, and a name that occurs twice.
pub(crate) fn check_column_names<'a>(names: impl Iterator<Item = &'a Span>) -> Result<()> {
    let mut seen = ahash::AHashSet::new();
    for name in names {
        if !seen.insert(name.text()) {
            return Err(Error::input(format!("two columns are called `{}`", name.text()))
                .at(name)
                .help("rename one of them"));
        }
        if seen.len() > MAX_ARITY {
            return Err(
                Error::input(format!("a relation may have at most {MAX_ARITY} columns")).at(name)
            );
        }
    }
    Ok(())
}

/// The error for a second declaration of a relation.
pub(crate) fn declared_twice(name: &Span, first: &Span) -> Error {
    Error::input(format!("the relation `{}` is declared twice", name.text()))
        .at(name)
        .see(first, "first declared here")
        .help("remove or rename one of them")
}

impl Atom {
    /// Refuses any number of arguments but `arity`, which is declared at `declared`.
    pub(crate) fn check_arity(&self, arity: usize, declared: &Span) -> Result<()> {
        if self.arguments.len() == arity {
            return Ok(());
        }
        let (has, given) = (counted(arity, "column"), counted(self.arguments.len(), "argument"));
        Err(Error::input(format!("`{}` has {has}, but is given {given}", self.name.text()))
            .at(&self.span)
            .see(declared, "declared here")
            .help("give one argument for each column; `_` stands for any value"))
    }
}

impl Node {
    pub(super) fn leaf(kind: Kind, span: Span) -> Self {
        Self { kind, outer: span.range.clone(), span, depth: 0 }
    }

    pub(super) fn new(kind: Kind, span: Span) -> Result<Self> {
        let mut node = Self::leaf(kind, span);
        node.depth = 1 + node.children().map(|child| child.depth).max().unwrap_or(0);
        node.shallow()
    }

    pub(super) fn text(span: Span) -> Result<Self> {
        Ok(Self::leaf(Kind::Text(literal::unquote(&span)?), span))
    }

    pub(super) fn call(atom: Atom) -> Result<Self> {
        let span = atom.span.clone();
        Self::new(Kind::Call(Box::new(atom)), span)
    }

    pub(super) fn infix(op: Infix, left: Self, right: Self) -> Result<Self> {
        let span = left.span.source.span(left.outer.start..right.outer.end);
        Self::new(Kind::Infix(op, Box::new([left, right])), span)
    }

    /// Joins two parts. A run of one junction makes one node, so that a long body is not deep.
    pub(super) fn join(junction: Junction, mut left: Self, right: Self) -> Result<Self> {
        let span = left.span.source.span(left.outer.start..right.outer.end);
        let open = !left.is_bracketed();
        match &mut left.kind {
            Kind::Join(same, parts) if open && *same == junction => {
                let depth = left.depth.max(right.depth + 1);
                parts.push(right);
                Self { depth, ..Self::leaf(left.kind, span) }.shallow()
            }
            _ => Self::new(Kind::Join(junction, vec![left, right]), span),
        }
    }

    pub(super) fn in_brackets(self, outer: Range<usize>) -> Self {
        Self { outer, ..self }
    }

    fn shallow(self) -> Result<Self> {
        if self.depth > MAX_NESTING { Err(too_deep(&self.span)) } else { Ok(self) }
    }

    pub(crate) fn is_bracketed(&self) -> bool {
        self.outer != self.span.range
    }

    /// The nodes directly below this one.
    pub(crate) fn children(&self) -> impl Iterator<Item = &Node> {
        let (first, last): (&[Node], _) = match &self.kind {
            Kind::Name | Kind::Wildcard | Kind::Number | Kind::Text(_) | Kind::Counter => {
                (&[], None)
            }
            Kind::Call(atom) | Kind::UserCall(atom) | Kind::Branch(atom) => (&atom.arguments, None),
            Kind::Prefix(_, inner) | Kind::Not(inner) => (&[], Some(&**inner)),
            Kind::Infix(_, sides) | Kind::Compare(_, sides) => (&sides[..], None),
            Kind::Join(_, parts) | Kind::Record(parts) => (parts, None),
            Kind::Aggregate(it) => (it.value.as_slice(), Some(&it.body)),
        };
        first.iter().chain(last)
    }

    /// A string's contents, or else the node as it is written.
    pub(crate) fn spelling(&self) -> &str {
        match &self.kind {
            Kind::Text(text) => text,
            _ => self.span.text(),
        }
    }
}

pub(super) fn too_deep(span: &Span) -> Error {
    Error::input(format!("brackets and operators nest more than {MAX_NESTING} deep"))
        .at(span)
        .help("give a part of it a name, with a variable or a relation")
}
