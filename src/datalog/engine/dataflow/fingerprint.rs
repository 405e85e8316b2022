//! Digests of all that the processes of a run must have in common.

use crate::datalog::{
    engine::{Table, digest::Digest},
    program::{Expr, Literal, Program, Relation, Type, Value},
};

/// What was compared, in words that follow "different", and its digest.
pub(super) fn of(program: &Program, facts: &[Table]) -> Vec<(String, u64)> {
    let symbols =
        (0..program.dictionary.symbol_count()).map(|it| program.dictionary.text(it as Value));
    let texts: Vec<_> = symbols.map(|text| Digest::default().text(text).finish()).collect();
    let mut prints = vec![("programs".to_owned(), rules(program).finish())];
    for (relation, table) in program.relations.iter().zip(facts) {
        prints.push((format!("facts for `{}`", relation.name), rows(relation, table, &texts)));
    }
    let numbering = texts.into_iter().fold(Digest::default(), Digest::word).finish();
    prints.push(("symbols in their programs, or facts in another order".to_owned(), numbering));
    prints
}

/// The same for any order of the rows.
fn rows(relation: &Relation, table: &Table, texts: &[u64]) -> u64 {
    let row = |row: &[Value]| {
        let words = row.iter().zip(&relation.columns).map(|(&value, column)| {
            let text = texts.get(value as usize).filter(|_| column.ty == Type::Symbol);
            text.copied().unwrap_or(value.into())
        });
        words.fold(Digest::default(), Digest::word).finish()
    };
    table.rows().map(row).fold(0, u64::wrapping_add)
}

/// Leaves out the places of rules, since each machine may keep the files elsewhere.
fn rules(program: &Program) -> Digest {
    let declared = Digest::default().text(&format!("{:?}", program.relations));
    let rules = program.rules.iter();
    rules.fold(declared, |digest, rule| body(digest.text(&format!("{:?}", rule.head)), &rule.body))
}

fn body(digest: Digest, literals: &[Literal]) -> Digest {
    literals.iter().fold(digest.word(literals.len() as u64), |digest, literal| match literal {
        Literal::Positive(_) | Literal::Negative(_) => digest.text(&format!("{literal:?}")),
        Literal::Equal(left, right) => [left, right].into_iter().fold(digest.text("="), expr),
        Literal::Test(it) => {
            let digest = digest.text(&format!("{:?}", (it.op, it.ty)));
            [&it.left, &it.right].into_iter().fold(digest, expr)
        }
        Literal::Range(it) => {
            let digest = digest.text(&format!("{:?}", (it.var, it.ty)));
            [&it.from, &it.to].into_iter().chain(&it.step).fold(digest, expr)
        }
        Literal::Aggregate(it) => {
            let digest = digest.text(&format!("{:?}", (it.result, it.fold, it.ty, &it.inputs)));
            body(expr(digest, &it.value), &it.body)
        }
    })
}

fn expr(digest: Digest, value: &Expr) -> Digest {
    let (head, operands) = match value {
        Expr::Var(_) | Expr::Const(_) => (format!("{value:?}"), &[][..]),
        Expr::Arithmetic(it) => (format!("{:?}", (it.op, it.ty)), &it.operands[..]),
        Expr::Call(it) => (format!("{:?}", (it.functor, it.ty)), &it.operands[..]),
    };
    operands.iter().fold(digest.text(&head).word(operands.len() as u64), expr)
}
