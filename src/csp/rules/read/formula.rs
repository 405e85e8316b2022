//! Formulas over domain elements: what follows `where`, and comparisons of constants in rules.
//!
//! Every value is an integer. A named element counts as its position in the domain, a condition as
//! 1 or 0, and a value taken as a condition holds when it is positive.

use super::domain::{Constant, Domain};
use crate::{
    base::{Error, Result, Span, did_you_mean},
    datalog::syntax::{Comparator, Infix, Junction, Kind, Node, Prefix},
};

pub(super) enum Formula<'a> {
    Parameter(usize),
    Value(i64),
    Apply(Operation, Vec<Formula<'a>>, &'a Span),
}

#[derive(Clone, Copy)]
pub(super) enum Operation {
    Prefix(Prefix),
    Infix(Infix),
    Compare(Comparator),
    Join(Junction),
    Min,
    Max,
    Abs,
}

/// The functions, each with the fewest and the most arguments that it takes.
const FUNCTIONS: [(&str, Operation, usize, usize); 8] = [
    ("min", Operation::Min, 1, usize::MAX),
    ("max", Operation::Max, 1, usize::MAX),
    ("abs", Operation::Abs, 1, 1),
    ("pow", Operation::Infix(Infix::Power), 2, 2),
    ("mod", Operation::Infix(Infix::Remainder), 2, 2),
    ("and", Operation::Join(Junction::And), 1, usize::MAX),
    ("or", Operation::Join(Junction::Or), 1, usize::MAX),
    ("xor", Operation::Join(Junction::Odd), 1, usize::MAX),
];

/// The integer that a constant counts as, if it has one.
pub(super) fn value_of(constant: &Constant, domain: &Domain) -> Option<i64> {
    match constant {
        Constant::Number(number) => Some(*number),
        Constant::Name(_) => {
            // Among numbers, names take values that no number has.
            let numbers = domain.elements.iter().filter_map(|element| match element {
                Constant::Number(number) => Some(number.saturating_add(1)),
                Constant::Name(_) => None,
            });
            Some(numbers.max().unwrap_or(0).saturating_add(domain.position(constant)? as i64))
        }
    }
}

/// What the names in a formula stand for.
pub(super) struct Vocabulary<'a> {
    pub parameters: &'a [&'a str],
    pub domain: &'a Domain,
}

impl Vocabulary<'_> {
    pub(super) fn compile<'n>(&self, node: &'n Node) -> Result<Formula<'n>> {
        if let Some(constant) = Constant::literal(node)? {
            let value = value_of(&constant, self.domain).ok_or_else(|| self.domain.lacks(node))?;
            return Ok(Formula::Value(value));
        }
        check_grouping(node)?;
        let operation = match &node.kind {
            Kind::Name => return self.name(node),
            Kind::Compare(op, sides) => return self.comparison(*op, sides, &node.span),
            Kind::Prefix(op, _) => Operation::Prefix(*op),
            Kind::Not(_) => Operation::Prefix(Prefix::LogicalNot),
            Kind::Infix(op, _) => Operation::Infix(*op),
            Kind::Join(junction, _) => Operation::Join(*junction),
            Kind::Call(call) => function(&call.name, call.arguments.len())?,
            _ => {
                return Err(Error::input(
                    "a formula holds no wildcards, aggregates, records or user-defined functors",
                )
                .at(&node.span));
            }
        };
        let operands = node.children().map(|child| self.compile(child)).collect::<Result<_>>()?;
        Ok(Formula::Apply(operation, operands, &node.span))
    }

    /// `x < y < z` says that each neighbouring pair compares so.
    pub(super) fn comparison<'n>(
        &self,
        mut op: Comparator,
        mut sides: &'n [Node; 2],
        span: &'n Span,
    ) -> Result<Formula<'n>> {
        let mut links = Vec::new();
        loop {
            let earlier = match &sides[0].kind {
                Kind::Compare(op, inner) if !sides[0].is_bracketed() => Some((*op, &**inner)),
                _ => None,
            };
            let left = earlier.map_or(&sides[0], |(_, inner)| &inner[1]);
            let operands = vec![self.compile(left)?, self.compile(&sides[1])?];
            links.push(Formula::Apply(Operation::Compare(op), operands, span));
            match earlier {
                Some(link) => (op, sides) = link,
                None if links.len() == 1 => return Ok(links.remove(0)),
                None => return Ok(Formula::Apply(Operation::Join(Junction::All), links, span)),
            }
        }
    }

    fn name<'n>(&self, node: &Node) -> Result<Formula<'n>> {
        let name = node.span.text();
        if let Some(index) = self.parameters.iter().position(|&parameter| parameter == name) {
            return Ok(Formula::Parameter(index));
        }
        match (value_of(&Constant::Name(name.to_owned()), self.domain), name) {
            (Some(value), _) => Ok(Formula::Value(value)),
            (None, "true" | "false") => Ok(Formula::Value((name == "true").into())),
            _ => {
                let elements = self.domain.spellings.iter().map(String::as_str);
                let known = self.parameters.iter().copied().chain(elements);
                Err(Error::input(format!("`{name}` is neither a column nor in the domain"))
                    .at(&node.span)
                    .maybe_help(did_you_mean(name, known).filter(|_| name.len() > 1))
                    .help(format!("the columns are {}", self.parameters.join(", "))))
            }
        }
    }
}

fn function(name: &Span, count: usize) -> Result<Operation> {
    let text = name.text();
    match FUNCTIONS.iter().find(|function| function.0 == text) {
        Some(&(_, operation, least, most)) if (least..=most).contains(&count) => Ok(operation),
        Some(_) => Err(Error::input(format!("`{text}` cannot take {count} arguments")).at(name)),
        None => Err(Error::input(format!("unknown function `{text}`"))
            .at(name)
            .help(format!("a formula may use {}", FUNCTIONS.map(|it| it.0).join(", ")))),
    }
}

/// Refuses the forms that different languages read differently.
fn check_grouping(node: &Node) -> Result<()> {
    let compares = |node: &Node| matches!(node.kind, Kind::Compare(..)) && !node.is_bracketed();
    let is_value = |node: &Node| {
        let node = if let Kind::Not(inner) = &node.kind { inner } else { node };
        !matches!(node.kind, Kind::Compare(..) | Kind::Join(..) | Kind::Not(_))
    };
    let advice = match &node.kind {
        Kind::Infix(Infix::Power, sides)
            if sides[1].number().and_then(|it| it.integer()) < Some(2) =>
        {
            "write `x xor y` or `pow(x, y)`"
        }
        Kind::Join(Junction::And | Junction::Or, parts)
            if parts.iter().any(compares) && parts.iter().any(is_value) =>
        {
            "add brackets, as in `(x and y) = z` or `x and (y = z)`"
        }
        Kind::Not(inner) if compares(inner) && !node.span.text().starts_with(['n', 'N']) => {
            "add brackets, as in `(!x) <= y` or `!(x <= y)`"
        }
        _ => return Ok(()),
    };
    Err(Error::input("this can be read in two ways").at(&node.span).help(advice))
}

impl Formula<'_> {
    pub(super) fn holds(&self, values: &[i64]) -> Result<bool> {
        Ok(self.eval(values)? > 0)
    }

    /// The number of operations.
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Apply(_, operands, _) => 1 + operands.iter().map(Self::size).sum::<usize>(),
            _ => 1,
        }
    }

    fn eval(&self, values: &[i64]) -> Result<i64> {
        let (operation, operands, span) = match self {
            Self::Parameter(index) => return Ok(values[*index]),
            Self::Value(value) => return Ok(*value),
            Self::Apply(operation, operands, span) => (operation, operands, span),
        };
        let mut result = operands[0].eval(values)?;
        let overflow = || Error::input("this value does not fit in 64 bits").at(span);
        match *operation {
            Operation::Prefix(Prefix::Negate) => result.checked_neg().ok_or_else(overflow),
            Operation::Prefix(Prefix::BitNot) => Ok(!result),
            Operation::Prefix(Prefix::LogicalNot) => Ok((result <= 0).into()),
            Operation::Abs => result.checked_abs().ok_or_else(overflow),
            Operation::Compare(op) => Ok(compare(op, result, operands[1].eval(values)?).into()),
            Operation::Infix(op) => match (op, operands[1].eval(values)?) {
                (Infix::Divide | Infix::Remainder, 0) => Err(Error::input("division by zero")
                    .at(span)
                    .help("guard it, as in `y != 0 and x / y = z`")),
                (_, right) => arithmetic(op, result, right).ok_or_else(overflow),
            },
            Operation::Join(junction) => {
                join(junction, result > 0, &operands[1..], values).map(Into::into)
            }
            Operation::Min | Operation::Max => {
                let pick = if matches!(operation, Operation::Min) { i64::min } else { i64::max };
                for operand in &operands[1..] {
                    result = pick(result, operand.eval(values)?);
                }
                Ok(result)
            }
        }
    }
}

/// Evaluates no more parts than it must, so that an earlier one can guard a later one.
fn join(junction: Junction, first: bool, rest: &[Formula<'_>], values: &[i64]) -> Result<bool> {
    rest.iter().try_fold(first, |so_far, part| {
        Ok(match junction {
            Junction::All | Junction::And => so_far && part.holds(values)?,
            Junction::Any | Junction::Or => so_far || part.holds(values)?,
            Junction::Implies => !so_far || part.holds(values)?,
            Junction::Odd => so_far != part.holds(values)?,
            Junction::Same => so_far == part.holds(values)?,
        })
    })
}

fn compare(op: Comparator, left: i64, right: i64) -> bool {
    match op {
        Comparator::Equal => left == right,
        Comparator::NotEqual => left != right,
        Comparator::Less => left < right,
        Comparator::LessOrEqual => left <= right,
        Comparator::Greater => left > right,
        Comparator::GreaterOrEqual => left >= right,
    }
}

/// Remainders are never negative, as modular arithmetic wants.
fn arithmetic(op: Infix, left: i64, right: i64) -> Option<i64> {
    match op {
        Infix::Add => left.checked_add(right),
        Infix::Subtract => left.checked_sub(right),
        Infix::Multiply => left.checked_mul(right),
        Infix::Divide => left.checked_div_euclid(right),
        Infix::Remainder => left.checked_rem_euclid(right),
        Infix::Power => left.checked_pow(right.try_into().ok()?),
        Infix::BitAnd => Some(left & right),
        Infix::BitOr => Some(left | right),
        Infix::BitXor => Some(left ^ right),
        Infix::ShiftLeft => left.checked_mul(2_i64.checked_pow(right.try_into().ok()?)?),
        Infix::ShiftRight | Infix::ShiftRightUnsigned => left.checked_shr(right.try_into().ok()?),
        Infix::LogicalAnd => Some((left > 0 && right > 0).into()),
        Infix::LogicalOr => Some((left > 0 || right > 0).into()),
        Infix::LogicalXor => Some(((left > 0) != (right > 0)).into()),
    }
}
