//! Numbers the values of a stratum, and turns the relations that it touches into sets.

use std::collections::BTreeMap;

use super::{
    equivalence::Equivalence,
    keyed::KeyedSets,
    locality,
    numbering::Numberings,
    program::SetProgram,
    relation::{SetRelation, primary_order},
    trie::Trie,
};
use crate::{
    base::{limits, lock},
    datalog::{
        engine::{database::Database, job::Job, sort::sort_in_parallel},
        program::{RelationId, Value},
    },
};

/// Makes `database.sets` hold each relation that the stratum touches, and gives those that it did
/// not hold before. Their rows and bits stay. The facts of equivalences go to their union-finds.
pub(super) fn load(
    job: &Job,
    program: &SetProgram,
    database: &mut Database,
) -> (Vec<RelationId>, Vec<Equivalence>) {
    // Other strata may number values meanwhile. The lock is never held during parallel work, because a
    // thread that waits for such work may take up one of those strata.
    let numberings =
        lock(&database.numberings).get_or_insert_with(|| Numberings::new(job.plan)).clone();
    let mut touched = job.stratum.touched();
    touched.extend(job.stratum.bases.iter().map(|&(_, base)| base));
    let mut missing = touched.clone();
    missing.retain(|&relation| database.sets[relation].is_none());
    let mut additions = Vec::new();
    for (class, values) in new_values(program, &missing, database, &numberings) {
        let guide = guide(job, program, class, database, &numberings)
            .filter(|_| !numberings.is_ordered(class));
        let values = match guide {
            Some((relation, from)) => {
                let edges =
                    database.stores[relation].rows().map(move |row| [row[from], row[1 - from]]);
                match program.equivalences.is_empty() {
                    true => locality::along_edges(values, edges),
                    false => locality::by_component(values, edges),
                }
            }
            None => values,
        };
        additions.push((class, values));
    }
    drop(numberings);
    let numberings = {
        let mut shared = lock(&database.numberings);
        let shared = shared.as_mut().expect("they were made above");
        for (class, mut values) in additions {
            values.retain(|&value| shared.of_class(class).number(value).is_none());
            shared.extend(class, &values);
        }
        shared.clone()
    };
    let equivalence = |&(closed, ..): &(RelationId, _, _)| {
        let numbering = numberings.of_class(numberings.classes(closed)[0]);
        let mut classes = Equivalence::new(numbering.len());
        database.for_each(closed, |row| {
            classes.unite([0, 1].map(|at| numbering.number(row[at]).expect("it was numbered")))
        });
        classes
    };
    let equivalences = program.equivalences.iter().map(equivalence).collect();

    // Bases come last among the relations, and have to find their facts as they were.
    for relation in touched.into_iter().rev() {
        let (arity, columns) =
            (job.plan.relations[relation].arity, numberings.of_relation(relation));
        if let Some(held) = &mut database.sets[relation] {
            held.columns = columns;
            continue;
        }
        let is_symmetric = program.equivalences.iter().any(|it| it.0 == relation);
        let mut held = SetRelation {
            arity,
            columns,
            tries: Vec::new(),
            is_symmetric,
            declared: Default::default(),
        };
        let order =
            primary_order(arity.max(1), set_column(program, relation).unwrap_or(arity.max(1) - 1));
        // The facts of a transitive relation go to its base, and come back by its rules.
        let closed = job.stratum.closure_of(relation);
        let is_empty = job.stratum.base_of(relation).is_some()
            || program.equivalences.iter().any(|it| it.1 == relation);
        let keyed = if is_empty {
            KeyedSets::new(1)
        } else {
            keyed(database, closed.unwrap_or(relation), &held, &order)
        };
        held.tries.push(Trie::new(order, keyed));
        database.sets[relation] = Some(held);
    }
    (missing, equivalences)
}

/// By class of columns, the values that have no number yet, ascending as signed numbers.
fn new_values(
    program: &SetProgram,
    relations: &[RelationId],
    database: &Database,
    numberings: &Numberings,
) -> BTreeMap<usize, Vec<Value>> {
    let mut new = BTreeMap::<usize, Vec<Value>>::new();
    let mut add = |class: usize, values: &mut dyn Iterator<Item = Value>| {
        let (known, new) = (numberings.of_class(class), new.entry(class).or_default());
        let mut last = None;
        new.extend(values.filter(|&it| last.replace(it) != Some(it) && known.number(it).is_none()));
        sort_in_parallel(1, new);
        new.shrink_to_fit();
    };
    for &relation in relations {
        for (column, &class) in numberings.classes(relation).iter().enumerate() {
            limits::checkpoint();
            let value = |row: &[Value]| row.get(column).copied().unwrap_or(0);
            add(class, &mut database.stores[relation].rows().map(value));
            if let Some(matrix) = &database.matrices[relation] {
                add(class, &mut matrix.values().iter().copied().chain([0]));
            }
        }
    }
    let mut constants = BTreeMap::<usize, Vec<Value>>::new();
    for (rule, _) in &program.rules {
        for var in rule.variables() {
            let (relation, column) = rule.place_of(var);
            constants
                .entry(numberings.classes(relation)[column])
                .or_default()
                .extend(rule.constants[var]);
        }
    }
    constants.into_iter().for_each(|(class, values)| add(class, &mut values.into_iter()));
    for values in new.values_mut() {
        let positive = values.partition_point(|value| value.cast_signed() >= 0);
        values.rotate_left(positive);
    }
    new
}

/// A relation, held as rows, along which sets of a class flow between keys of that same class, and
/// the column that they flow from.
fn guide(
    job: &Job,
    program: &SetProgram,
    class: usize,
    database: &Database,
    numberings: &Numberings,
) -> Option<(RelationId, usize)> {
    let mut along = Vec::new();
    for (rule, flow) in &program.rules {
        if let Some(flow) = flow
            && let Some(edge) = flow.along.map(|at| &rule.atoms[at])
            && numberings.classes(rule.head.relation) == [class, class]
        {
            let from = usize::from(rule.head.variables.contains(&edge.variables[0]));
            let closed = job.stratum.bases.iter().find(|it| it.1 == edge.relation);
            along.push((
                closed.is_none_or(|it| it.0 != rule.head.relation),
                closed.map_or(edge.relation, |it| it.0),
                from,
            ));
        }
    }
    along.extend(
        program
            .equivalences
            .iter()
            .filter(|it| numberings.classes(it.0)[0] == class)
            .map(|it| (false, it.0, 0)),
    );
    // One relation decides, and a closure's own comes first.
    let (_, relation, from) = along.into_iter().min()?;
    // If it has no facts, its rules most likely copy another's.
    let others =
        job.stratum.touched().into_iter().filter(|&it| numberings.classes(it) == [class, class]);
    let largest = others.max_by_key(|&it| {
        (it == relation && database.stores[it].len() > 0, database.stores[it].len())
    })?;
    Some((largest, from))
}

/// The column in which a flow that reads a relation, or else any rule, would have its sets.
fn set_column(program: &SetProgram, relation: RelationId) -> Option<usize> {
    let readers = program.rules.iter().filter_map(|(rule, flow)| {
        Some((rule, *flow, rule.atoms.iter().find(|it| it.relation == relation)?))
    });
    let in_flow = readers.clone().find_map(|(rule, flow, atom)| {
        let flow = flow?;
        let is_given = |var: &Option<_>| rule.atoms[flow.source].variables.contains(var);
        let is_last = |var: &Option<_>| is_given(var) == flow.along.is_some();
        atom.only_column_of(flow.var).or_else(|| atom.variables.iter().rposition(is_last))
    });
    let passed_on = || {
        readers.clone().find_map(|(rule, _, atom)| {
            atom.only_column_of(
                rule.head.variables[*program.set_columns.get(&rule.head.relation)?]?,
            )
        })
    };
    program.set_columns.get(&relation).copied().or(in_flow).or_else(passed_on)
}

/// The tuples of a relation that is held as rows or bits, in the numbers of `like`.
fn keyed(
    database: &Database,
    relation: RelationId,
    like: &SetRelation,
    order: &[usize],
) -> KeyedSets {
    let number =
        |column: usize, value| like.columns[column].number(value).expect("it was numbered");
    let width = order.len() - 1;
    if let Some(matrix) = database.matrices[relation].as_ref().filter(|_| width > 0) {
        let mut keyed = KeyedSets::new(width);
        for &first in matrix.values() {
            matrix.runs(first, &mut |key, lasts| {
                limits::checkpoint();
                let key: Vec<_> =
                    key.iter().enumerate().map(|(column, &it)| number(column, it)).collect();
                keyed.push(&key, lasts.iter().map(|&last| number(width, last)).collect());
            });
        }
        keyed.normalise();
        return keyed.arranged(&Vec::from_iter(0..=width), order);
    }
    let mut rows = Vec::with_capacity(database.count(relation) as usize * order.len());
    database.for_each(relation, |row| {
        limits::checkpoint();
        rows.extend(order.iter().map(|&it| number(it, row.get(it).copied().unwrap_or(0))));
    });
    KeyedSets::from_rows(width, rows)
}
