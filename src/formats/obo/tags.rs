//! The tags of OBO 1.0 to 1.4, sorted by whether they state an axiom.

/// The tags of a `[Term]` that state one.
pub(super) const OF_TERM: [&str; 6] =
    ["is_a", "disjoint_from", "relationship", "intersection_of", "union_of", "equivalent_to"];

/// The same for a `[Typedef]` or an `[Instance]`, besides those of a term.
pub(super) const OF_OTHERS: [&str; 15] = [
    "domain",
    "range",
    "inverse_of",
    "holds_over_chain",
    "equivalent_to_chain",
    "transitive_over",
    "disjoint_over",
    "is_transitive",
    "is_symmetric",
    "is_asymmetric",
    "is_anti_symmetric",
    "is_reflexive",
    "is_functional",
    "is_inverse_functional",
    "instance_of",
];

/// The same for the header.
pub(super) const OF_HEADER: [&str; 8] = [
    "import",
    "owl-axioms",
    "treat-xrefs-as-equivalent",
    "treat-xrefs-as-is_a",
    "treat-xrefs-as-has-subclass",
    "treat-xrefs-as-relationship",
    "treat-xrefs-as-genus-differentia",
    "treat-xrefs-as-reverse-genus-differentia",
];

/// Whether a stanza's tag only describes it.
pub(super) fn is_annotation(tag: &str) -> bool {
    matches!(
        tag,
        "name"
            | "namespace"
            | "def"
            | "comment"
            | "synonym"
            | "xref"
            | "subset"
            | "alt_id"
            | "property_value"
            | "created_by"
            | "creation_date"
            | "replaced_by"
            | "consider"
            | "is_anonymous"
            | "builtin"
            | "is_cyclic"
            | "use_term"
            | "expand_assertion_to"
            | "expand_expression_to"
            | "xref_analog"
            | "xref_unknown"
            | "exact_synonym"
            | "narrow_synonym"
            | "broad_synonym"
            | "related_synonym"
    )
}

/// The tags that matter to the reader without stating an axiom.
pub(super) const STRUCTURAL: [&str; 4] = ["id", "is_obsolete", "is_metadata_tag", "is_class_level"];

/// The qualifiers that change what a line says, besides those that start with `gci`.
pub(super) const LOGICAL_QUALIFIERS: [&str; 5] =
    ["cardinality", "minCardinality", "maxCardinality", "all_some", "all_only"];

/// Whether the text of `owl-axioms` holds more than declarations and annotations.
pub(super) fn has_axioms(owl: &str) -> bool {
    const INERT: [&str; 9] = [
        "Prefix",
        "Ontology",
        "Declaration",
        "Class",
        "ObjectProperty",
        "DataProperty",
        "Datatype",
        "NamedIndividual",
        "SubAnnotationPropertyOf",
    ];
    let heads = owl.rmatch_indices('(').map(|(at, _)| {
        let before = &owl[..at];
        let word = &before[before.trim_end_matches(|it: char| it.is_ascii_alphabetic()).len()..];
        // Line ends are written as `\n`.
        word.trim_start_matches(char::is_lowercase)
    });
    heads
        .filter(|word| !word.is_empty())
        .any(|it| !INERT.contains(&it) && !it.starts_with("Annotation"))
}
