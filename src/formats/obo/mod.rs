//! OBO ontologies.
