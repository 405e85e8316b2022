//! What this back end cannot run.
//!
//! Records and large numbers have codes that differ between processes, and a dataflow has no fixed
//! rounds between which a policy could act.

use crate::{
    base::{Error, Result, setting},
    datalog::{
        engine::settings::REFUSAL,
        program::{Functor, Program, Type},
    },
};

const RECORDS: &str = "records and algebraic data types";

/// Refuses, by name, a feature that some wanted relation depends on.
pub(super) fn check(program: &Program) -> Result<()> {
    let needed = program.needed();
    let of_type = |ty: Type| match ty {
        Type::Record(_) => Some(RECORDS),
        _ => ty.is_wide().then_some("numbers of 64 bits"),
    };
    let refusal = |feature: &str| {
        Error::input(format!("{REFUSAL} {feature}"))
            .help(format!("{} does, in one process", setting("engine auto")))
    };
    for rule in program.rules.iter().filter(|rule| needed[rule.head.relation]) {
        if let Some(call) = rule.find_call(&|it| matches!(it.functor, Functor::User(_))) {
            return Err(refusal("user-defined functors").at(&call.span));
        } else if let Some(call) =
            rule.find_call(&|it| matches!(it.functor, Functor::Pack | Functor::Field(_)))
        {
            return Err(refusal(RECORDS).at(&call.span));
        }
    }
    for (id, relation) in program.relations.iter().enumerate().filter(|it| needed[it.0]) {
        if let Some(feature) = relation
            .policy
            .feature()
            .or_else(|| relation.columns.iter().find_map(|it| of_type(it.ty)))
        {
            let rule = program.rules.iter().find(|rule| rule.head.relation == id);
            let error =
                refusal(feature).help(format!("the relation `{}` needs that", relation.name));
            return Err(rule.into_iter().fold(error, |error, rule| error.at(&rule.span)));
        }
    }
    Ok(())
}
