//! Random programs with records, branches, subsumption, choice and size limits, written as components.

use std::{collections::BTreeSet, fmt};

use fastrand::Rng;
use itertools::Itertools;

pub(super) const RELATIONS: usize = 5;
/// Of each type.
const VARIABLES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Type {
    Number,
    Pair,
    List,
    Tree,
}

/// In the order of their names, as they are numbered.
const BRANCHES: [(&str, &[Type]); 3] =
    [("Leaf", &[]), ("One", &[Type::Number]), ("Two", &[Type::Pair, Type::Number])];

/// A value is a term with no variable. The order of values is that of outputs.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Term {
    Number(i64),
    Nil,
    Record(Vec<Term>),
    Branch(&'static str, Vec<Term>),
    Var(Type, usize),
    Any,
    /// `(x + 1) % 3`
    Next(Box<Term>),
}

pub(super) type Tuples = BTreeSet<Vec<Term>>;

pub(super) struct Atom(pub usize, pub Vec<Term>);

pub(super) enum Condition {
    Absent(Atom),
    /// A pattern, and a variable that is bound.
    Matches(Term, Term),
    Compare(Term, &'static str, Term),
}

pub(super) struct Rule {
    pub head: Atom,
    pub atoms: Vec<Atom>,
    pub conditions: Vec<Condition>,
}

pub(super) enum Policy {
    Plain,
    /// Its head is dominated by its one atom.
    Subsumption(Rule),
    Choice(Vec<Vec<usize>>),
    Limit(usize),
}

pub(super) struct Sample {
    pub is_wide: bool,
    pub columns: Vec<Vec<Type>>,
    pub policies: Vec<Policy>,
    pub facts: Vec<Tuples>,
    pub rules: Vec<Rule>,
}

struct Generator {
    rng: Rng,
    numbers: [i64; 4],
    bound: Vec<Term>,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Value,
    Pattern,
    /// Only variables that are bound.
    Built,
}

impl Generator {
    fn terms(&mut self, types: &[Type], role: Role) -> Vec<Term> {
        types.iter().map(|&ty| self.term(ty, role)).collect()
    }

    fn term(&mut self, ty: Type, role: Role) -> Term {
        let known = self
            .bound
            .iter()
            .filter(|it| matches!(it, Term::Var(own, _) if *own == ty))
            .collect_vec();
        let as_variable = self.rng.u8(..8) < if ty == Type::Number { 7 } else { 4 };
        match (role, ty) {
            (Role::Pattern, _) if self.rng.u8(..7) == 0 => Term::Any,
            (Role::Pattern, _) if as_variable => {
                self.bound.push(Term::Var(ty, self.rng.usize(..VARIABLES)));
                self.bound[self.bound.len() - 1].clone()
            }
            (Role::Built, _) if as_variable && !known.is_empty() => {
                let variable = known[self.rng.usize(..known.len())].clone();
                if ty == Type::Number && self.rng.u8(..4) == 0 {
                    Term::Next(variable.into())
                } else {
                    variable
                }
            }
            (_, Type::Number) => Term::Number(self.numbers[self.rng.usize(..4)]),
            (_, Type::Pair) if self.rng.u8(..8) > 0 => {
                Term::Record(self.terms(&[Type::Number; 2], role))
            }
            // No list grows, so that every run ends.
            (Role::Built, Type::List) if self.rng.bool() => {
                Term::Record(vec![self.term(Type::Number, role), Term::Nil])
            }
            (Role::Value | Role::Pattern, Type::List) if self.rng.u8(..5) < 3 => {
                Term::Record(self.terms(&[Type::Number, Type::List], role))
            }
            (_, Type::Pair | Type::List) => Term::Nil,
            (_, Type::Tree) => {
                let (name, fields) = BRANCHES[self.rng.usize(..3)];
                Term::Branch(name, self.terms(fields, role))
            }
        }
    }

    fn bound_variable(&mut self) -> Option<(Term, Type)> {
        let variable = self.rng.choice(&self.bound)?.clone();
        let Term::Var(ty, _) = variable else { return None };
        Some((variable, ty))
    }

    /// Relations come in layers of two. A rule negates only those of lower layers.
    fn rule(&mut self, columns: &[Vec<Type>]) -> Rule {
        let head = self.rng.usize(1..RELATIONS);
        let (below, visible) = (head.div_ceil(2) * 2 - 1, head.div_ceil(2) * 2 + 1);
        self.bound.clear();
        let atom = |this: &mut Self, relation: usize, role| {
            Atom(relation, this.terms(&columns[relation], role))
        };
        let relations = (0..self.rng.usize(1..4)).map(|_| self.rng.usize(..visible)).collect_vec();
        let atoms =
            relations.into_iter().map(|relation| atom(self, relation, Role::Pattern)).collect();
        let mut conditions = Vec::new();
        for _ in 0..self.rng.usize(..3) {
            let (Some((variable, ty)), negated) = (self.bound_variable(), self.rng.usize(..below))
            else {
                break;
            };
            let op =
                if ty == Type::Number { ["!=", "<", "<=", "="][self.rng.usize(..4)] } else { "!=" };
            conditions.push(match self.rng.u8(..3) {
                0 => Condition::Absent(atom(self, negated, Role::Built)),
                1 => Condition::Matches(self.term(ty, Role::Pattern), variable),
                _ => Condition::Compare(variable, op, self.term(ty, Role::Built)),
            });
        }
        Rule { head: atom(self, head, Role::Built), atoms, conditions }
    }

    /// Each subsumption is a partial order: some columns are equal, and the numbers in others no less.
    fn subsumption(&mut self, relation: usize, columns: &[Type]) -> Rule {
        let (mut sides, mut conditions, mut next) = ([Vec::new(), Vec::new()], Vec::new(), 0);
        let mut ordered = |rng: &mut Rng| {
            next += 2;
            let [less, more] = [next, next + 1].map(|it| Term::Var(Type::Number, 10 + it));
            let (a, b) = if rng.bool() { (&less, &more) } else { (&more, &less) };
            conditions.push(Condition::Compare(a.clone(), "<=", b.clone()));
            [less, more]
        };
        for (at, &ty) in columns.iter().enumerate() {
            let pair = match (ty, self.rng.u8(..3)) {
                (Type::Number, 1..) => ordered(&mut self.rng),
                (Type::Pair, 1..) => {
                    let ([a, b], [c, d]) = (ordered(&mut self.rng), ordered(&mut self.rng));
                    [Term::Record(vec![a, c]), Term::Record(vec![b, d])]
                }
                (Type::Tree, 1..) => ordered(&mut self.rng).map(|it| Term::Branch("One", vec![it])),
                _ => [0; 2].map(|_| Term::Var(ty, at)),
            };
            sides.iter_mut().zip(pair).for_each(|(side, term)| side.push(term));
        }
        let [less, more] = sides.map(|terms| Atom(relation, terms));
        Rule { head: less, atoms: vec![more], conditions }
    }
}

impl Sample {
    pub(super) fn new(mut rng: Rng) -> Self {
        let is_wide = rng.u8(..4) == 0;
        let types = [
            Type::Number,
            Type::Number,
            Type::Number,
            Type::Pair,
            Type::Pair,
            Type::List,
            Type::Tree,
        ];
        let columns = (0..RELATIONS)
            .map(|_| (0..rng.usize(1..4)).map(|_| types[rng.usize(..7)]).collect_vec())
            .collect_vec();
        let numbers = if is_wide { [-5 << 40, 1, 2, 1 << 31] } else { [-1, 0, 1, 2] };
        let mut it = Generator { rng, numbers, bound: Vec::new() };
        let facts = columns
            .iter()
            .map(|types| (0..it.rng.usize(..14)).map(|_| it.terms(types, Role::Value)).collect())
            .collect();
        let policy = |(relation, types): (usize, &Vec<Type>)| match it.rng.u8(..10) {
            0..3 => Policy::Subsumption(it.subsumption(relation, types)),
            3 => Policy::Choice(
                (0..it.rng.usize(1..3)).map(|_| vec![it.rng.usize(..types.len())]).collect(),
            ),
            4 => Policy::Limit(it.rng.usize(..16)),
            _ => Policy::Plain,
        };
        let policies = columns.iter().enumerate().map(policy).collect();
        let rules = (0..it.rng.usize(2..10)).map(|_| it.rule(&columns)).collect();
        Self { is_wide, columns, policies, facts, rules }
    }

    /// The relations are `outer.inner.r0` and so on. The base's rule for `r0` is overridden, and the
    /// rules are spread over the base, the derived component, the one around them, and the program.
    pub(super) fn text(&self) -> String {
        let declaration = |(relation, (types, policy)): (usize, (&Vec<Type>, &Policy))| {
            let column = |(at, ty): (usize, &Type)| {
                format!(
                    "c{at}: {}",
                    if *ty == Type::Number { "N".into() } else { format!("{ty:?}") }
                )
            };
            let rest = match policy {
                Policy::Plain => String::new(),
                Policy::Subsumption(rule) => format!(
                    "\n{} <= {} :- true{}.",
                    rule.head,
                    rule.atoms[0],
                    rule.conditions.iter().map(|it| format!(", {it}")).join("")
                ),
                Policy::Choice(keys) => format!(
                    "choice-domain {}",
                    keys.iter().map(|key| format!("c{}", key[0])).join(", ")
                ),
                Policy::Limit(most) => format!(".limitsize r{relation}(n={most})"),
            };
            format!(
                ".decl r{relation}({}) output overridable {rest}",
                types.iter().enumerate().map(column).join(", ")
            )
        };
        let declarations =
            self.columns.iter().zip(&self.policies).enumerate().map(declaration).join("\n");
        let part = |nth: usize, prefix: &str| {
            let own = self.rules.iter().enumerate().filter(|it| it.0 * 4 / self.rules.len() == nth);
            own.map(|it| it.1.to_string().replace(" r", &format!(" {prefix}r"))).join("\n")
        };
        let junk = Generator { rng: Rng::with_seed(1), numbers: [7; 4], bound: Vec::new() }
            .terms(&self.columns[0], Role::Value);
        format!(
            ".type Pair = [a: number, b: number]  .type List = [head: number, tail: List]
             .type Tree = Two {{p: Pair, n: number}} | Leaf {{}} | One {{n: number}}
             .comp Base<N> {{\n{declarations}\n{}\n}}
             .comp Junk<T> : Base<T> {{ {}. }}
             .comp Derived<M> : Junk<M> {{\n{}\n{}\n}}
             .comp Outer<C> {{ .init inner = C\n{}\n}}
             .comp Plain : Derived<number> {{}}
             .init outer = Outer<Plain>\n{}",
            part(0, ""),
            Atom(0, junk),
            // An override would drop the subsumption too.
            if matches!(self.policies[0], Policy::Subsumption(_)) { "" } else { ".override r0" },
            part(1, ""),
            part(2, "inner."),
            part(3, "outer.inner."),
        )
        .replace(
            if matches!(self.policies[0], Policy::Subsumption(_)) { ": Junk<M>" } else { ": None" },
            ": Base<M>",
        )
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Nil => write!(f, "nil"),
            Self::Record(fields) => write!(f, "[{}]", fields.iter().join(", ")),
            Self::Branch(name, fields) if fields.is_empty() => write!(f, "${name}"),
            Self::Branch(name, fields) => write!(f, "${name}({})", fields.iter().join(", ")),
            Self::Var(ty, number) => write!(f, "{ty:?}_{number}"),
            Self::Any => write!(f, "_"),
            Self::Next(term) => write!(f, "({term} + 1) % 3"),
        }
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, " r{}({})", self.0, self.1.iter().join(", "))
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Absent(atom) => write!(f, "!{atom}"),
            Self::Matches(pattern, variable) => write!(f, "{pattern} = {variable}"),
            Self::Compare(a, op, b) => write!(f, "{a} {op} {b}"),
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let body = self
            .conditions
            .iter()
            .map(ToString::to_string)
            .chain(self.atoms.iter().map(ToString::to_string));
        write!(f, "{} :- {}.", self.head, body.format(", "))
    }
}
