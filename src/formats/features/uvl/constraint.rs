//! Constraints, to and from UVL's notation. Neither direction recurses, so they may nest to any depth.

use super::tokens::{Kind, Tokens, quote};
use crate::{
    base::{Error, Names, Result, Source, Span, Warning},
    csp::{
        Var,
        entailment::{Connective, Proposition},
    },
    formats::features::vocabulary::Vocabulary,
};

/// From the loosest binding to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Operator {
    Bracket,
    Iff,
    Implies,
    Or,
    And,
    Not,
}

/// Reads a constraint, up to the first token that cannot continue it. `variable` numbers a name.
pub(super) fn parse(
    tokens: &mut Tokens,
    warnings: &mut Vec<Warning>,
    mut variable: impl FnMut(&str, Span) -> Result<Var>,
) -> Result<Proposition> {
    // The operators that wait for their last operand, each with the number of its operands.
    let (mut formula, mut waiting) = (Proposition::default(), Vec::new());
    let mut depth = 0;
    loop {
        loop {
            if tokens.take_if("!")? {
                waiting.push((Operator::Not, 1));
            } else if tokens.take_if("(")? {
                waiting.push((Operator::Bracket, 0));
                depth += 1;
            } else {
                break;
            }
        }
        if matches!(tokens.token.kind, Kind::Number | Kind::String) || tokens.token.text == "-" {
            return Err(arithmetic(tokens, "a number or a string"));
        }
        let (name, range) = tokens.reference()?;
        match tokens.token.text {
            "(" if matches!(&*name, "sum" | "avg" | "len" | "floor" | "ceil") => {
                return Err(arithmetic(tokens, &format!("the function `{name}`")));
            }
            sign @ ("==" | "!=" | "<" | "<=" | ">" | ">=" | "+" | "-" | "*" | "/") => {
                return Err(arithmetic(tokens, &format!("`{sign}`")));
            }
            _ => formula.push_literal(variable(&name, tokens.source.span(range))?, true),
        }
        while depth > 0 && tokens.take_if(")")? {
            reduce(&mut waiting, &mut formula, Operator::Bracket);
            waiting.pop();
            depth -= 1;
        }
        let operator = match tokens.token.text {
            "&" => Operator::And,
            "|" => Operator::Or,
            "=>" => Operator::Implies,
            "<=>" => Operator::Iff,
            _ if depth > 0 => return Err(tokens.expected("`)` or an operator")),
            _ => {
                reduce(&mut waiting, &mut formula, Operator::Bracket);
                return Ok(formula);
            }
        };
        reduce(&mut waiting, &mut formula, operator);
        match waiting.last_mut().filter(|last| last.0 == operator) {
            Some(last) if operator >= Operator::Or => last.1 += 1,
            Some(_) => {
                if operator == Operator::Implies && warnings.is_empty() {
                    let doubt = tokens.fault("`a => b => c` is `(a => b) => c` in UVL");
                    warnings.push(doubt.help("add the brackets that are meant").into_warning());
                }
                formula.apply(connective(operator), 2);
            }
            None => waiting.push((operator, 2)),
        }
        if operator == Operator::Implies {
            formula.apply(Connective::Not, 1);
        }
        tokens.take()?;
    }
}

/// An implication's left side is negated as soon as it is whole.
fn connective(operator: Operator) -> Connective {
    match operator {
        Operator::Not => Connective::Not,
        Operator::And => Connective::And,
        Operator::Iff => Connective::Iff,
        _ => Connective::Or,
    }
}

/// Applies the waiting operators that bind tighter than `than`.
fn reduce(waiting: &mut Vec<(Operator, usize)>, formula: &mut Proposition, than: Operator) {
    while let Some((operator, operands)) = waiting.pop_if(|last| last.0 > than) {
        formula.apply(connective(operator), operands);
    }
}

fn arithmetic(tokens: &Tokens, what: &str) -> Error {
    tokens.fault(format!("arithmetic is not supported, and this constraint has {what}")).help(
        "only UVL's Boolean level is read; a name with signs or digits first needs double quotes",
    )
}

/// One constraint, as a user types it.
pub(crate) fn read_constraint(source: &Source, vocabulary: Vocabulary) -> Result<Proposition> {
    let mut tokens = Tokens::new(source);
    tokens.next_line()?;
    let find = |name: &str, span| {
        vocabulary.names.find(name).ok_or_else(|| vocabulary.unknown(name, &span))
    };
    let proposition = parse(&mut tokens, &mut Vec::new(), find)?;
    tokens.next_line()?.map_or(Ok(proposition), |_| Err(tokens.expected("one constraint")))
}

/// A constraint in UVL's notation, on one line. "At most one" has none, and is `atmost1(…)`.
pub(crate) fn write_constraint(proposition: &Proposition, names: &Names) -> String {
    enum Piece {
        Text(&'static str),
        /// A subformula, and the operator around it.
        Node(usize, Operator),
    }
    let (mut text, mut open) =
        (String::new(), vec![Piece::Node(proposition.root(), Operator::Bracket)]);
    while let Some(piece) = open.pop() {
        let (node, outer) = match piece {
            Piece::Node(node, outer) => (node, outer),
            Piece::Text(piece) => {
                text += piece;
                continue;
            }
        };
        let mut operands: Vec<_> = proposition.operands(node).collect();
        let (before, sign, operator) = match proposition.connective(node) {
            Connective::Var(var) => {
                text += &quote(names.name(var));
                continue;
            }
            Connective::Not => ("!", "", Operator::Not),
            Connective::And => ("", " & ", Operator::And),
            Connective::Or
                if let [_, left] = &mut operands[..]
                    && proposition.connective(*left) == Connective::Not =>
            {
                *left -= 1;
                ("", " => ", Operator::Implies)
            }
            Connective::Or => ("", " | ", Operator::Or),
            Connective::Iff => ("", " <=> ", Operator::Iff),
            Connective::Between(..) => ("atmost1", ", ", Operator::Bracket),
        };
        text += before;
        if operator <= outer && operator != Operator::Not {
            text.push('(');
            open.push(Piece::Text(")"));
        }
        for (from_last, operand) in operands.into_iter().enumerate() {
            open.extend((from_last > 0).then_some(Piece::Text(sign)));
            open.push(Piece::Node(operand, operator));
        }
    }
    text
}
