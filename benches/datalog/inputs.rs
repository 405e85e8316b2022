//! Seeded inputs.
//!
//! Most are many small clusters whose nodes have shuffled numbers. The size of a result then grows
//! in step with the input, and relations stay far too sparse for bit matrices.

use std::collections::BTreeMap;

use fastrand::Rng;

/// The rows of each input relation.
#[derive(Default)]
pub(crate) struct Facts(pub BTreeMap<&'static str, Vec<Vec<usize>>>);

impl Facts {
    fn add<const N: usize>(&mut self, relation: &'static str, row: [usize; N]) {
        self.0.entry(relation).or_default().push(row.into());
    }
}

/// The numbers from 1 to `count`, shuffled.
fn labels(count: usize, random: &mut Rng) -> Vec<usize> {
    let mut labels: Vec<_> = (1..=count).collect();
    random.shuffle(&mut labels);
    labels
}

fn pick(from: &[usize], random: &mut Rng) -> usize {
    from[random.usize(..from.len())]
}

/// An index below `count`; the larger `skew` is, the more often it is a small one.
fn skewed(count: usize, skew: f64, random: &mut Rng) -> usize {
    (random.f64().powf(skew) * count as f64) as usize
}

/// Clusters of `width` nodes, each with the given number of random pairs for each relation.
fn clusters(
    nodes: usize,
    width: usize,
    pairs: &[(&'static str, usize)],
    random: &mut Rng,
) -> Facts {
    let mut facts = Facts::default();
    for cluster in labels(nodes, random).chunks(width) {
        for &(relation, count) in pairs {
            for _ in 0..count {
                facts.add(relation, [pick(cluster, random), pick(cluster, random)]);
            }
        }
    }
    facts
}

pub(crate) fn wide_clusters(nodes: usize, random: &mut Rng) -> Facts {
    clusters(nodes, 100, &[("edge", 160)], random)
}

pub(crate) fn narrow_clusters(nodes: usize, random: &mut Rng) -> Facts {
    clusters(nodes, 30, &[("edge", 45)], random)
}

pub(crate) fn pointers(variables: usize, random: &mut Rng) -> Facts {
    clusters(variables, 100, &[("address", 40), ("copy", 70), ("load", 16), ("store", 12)], random)
}

/// Clusters of 40 nodes, with roads of random lengths.
pub(crate) fn roads(nodes: usize, random: &mut Rng) -> Facts {
    let mut facts = clusters(nodes, 40, &[("road", 120)], random);
    facts.0.values_mut().flatten().for_each(|row| row.push(random.usize(1..100)));
    facts
}

pub(crate) fn forest(nodes: usize, random: &mut Rng) -> Facts {
    let mut facts = Facts::default();
    for tree in labels(nodes, random).chunks(200) {
        for child in 1..tree.len() {
            facts.add("parent", [tree[child], pick(&tree[..child], random)]);
        }
    }
    facts
}

/// Modules of 12 functions, each with 10 variables, of which two are parameters.
pub(crate) fn modules(variables: usize, random: &mut Rng) -> Facts {
    let mut facts = Facts::default();
    let mut sites = 1..;
    for module in labels(variables, random).chunks_exact(120) {
        // A function goes by the number of its first variable, and returns its last.
        let functions: Vec<_> = module.chunks(10).collect();
        facts.add("entry", [module[0]]);
        for (index, own) in functions.iter().enumerate() {
            own.iter().for_each(|&variable| facts.add("within", [variable, own[0]]));
            for site in sites.by_ref().take(2) {
                facts.add("allocate", [pick(own, random), site, own[0]]);
            }
            for _ in 0..7 {
                facts.add("copy", [pick(own, random), pick(own, random)]);
            }
            for _ in 0..2 {
                facts.add("load", [pick(own, random), pick(own, random), random.usize(..3)]);
                facts.add("store", [pick(own, random), random.usize(..3), pick(own, random)]);
            }
            for site in sites.by_ref().take(if index + 1 < functions.len() { 3 } else { 0 }) {
                let callee = functions[random.usize(index + 1..functions.len())];
                facts.add("call", [site, own[0], callee[0]]);
                facts.add("pass", [site, pick(own, random), callee[0]]);
                facts.add("pass", [site, pick(own, random), callee[1]]);
                facts.add("result", [site, pick(own, random), callee[9]]);
            }
        }
    }
    facts
}

/// Degrees follow a power law.
pub(crate) fn skewed_graph(edges: usize, random: &mut Rng) -> Facts {
    let (mut facts, nodes) = (Facts::default(), labels(edges / 5, random));
    for _ in 0..edges {
        facts.add("edge", [(); 2].map(|()| nodes[skewed(nodes.len(), 2.5, random)]));
    }
    facts
}

pub(crate) fn path(nodes: usize, random: &mut Rng) -> Facts {
    let (mut facts, nodes) = (Facts::default(), labels(nodes, random));
    facts.add("start", [nodes[0]]);
    nodes.windows(2).for_each(|pair| facts.add("edge", [pair[0], pair[1]]));
    facts
}

pub(crate) fn shop(orders: usize, random: &mut Rng) -> Facts {
    let mut facts = Facts::default();
    let (customers, products) = (labels(orders / 5, random), labels(orders / 20, random));
    customers.iter().for_each(|&customer| facts.add("customer", [customer, random.usize(..500)]));
    products.iter().for_each(|&product| facts.add("price", [product, random.usize(50..5000)]));
    for id in 0..orders {
        let product = products[skewed(products.len(), 2.0, random)];
        facts.add("purchase", [id, pick(&customers, random), product, random.usize(1..6)]);
        if random.usize(..10) == 0 {
            facts.add("refund", [id]);
        }
    }
    facts
}
