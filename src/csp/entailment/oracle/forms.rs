//! The oracle for affine theories. Assumptions fix a variable only if it is a sum of theirs.

use ahash::AHashMap;
use fixedbitset::FixedBitSet;

use super::{Oracle, Probe};
use crate::csp::{
    Element,
    entailment::{Linear, Lit},
};

pub(crate) struct Forms {
    /// Each variable as a sum of free parameters, and a constant.
    forms: Vec<(FixedBitSet, bool)>,
    /// A linear hash of each variable's parameters, so that the hash of a sum costs one XOR.
    hashes: Vec<u64>,
    variables_by_hash: AHashMap<u64, Vec<usize>>,
}

impl Forms {
    /// `None` if there is no solution.
    pub(crate) fn new(linear: &Linear) -> Option<Self> {
        let forms = linear.forms()?;
        let mut random = fastrand::Rng::with_seed(0);
        let keys: Vec<_> = forms.iter().map(|_| random.u64(..)).collect();
        let hash = |form: &(FixedBitSet, _)| form.0.ones().fold(0, |hash, it| hash ^ keys[it]);
        let hashes: Vec<_> = forms.iter().map(hash).collect();
        let mut variables_by_hash = AHashMap::<_, Vec<_>>::new();
        (0..)
            .zip(&hashes)
            .for_each(|(var, &it)| variables_by_hash.entry(it).or_default().push(var));
        Some(Self { forms, hashes, variables_by_hash })
    }

    /// The parameters of the sum of some variables, and the value that `literals` gives those.
    fn sum<'a>(&self, literals: impl Iterator<Item = &'a Lit>) -> (FixedBitSet, bool) {
        let zero = (FixedBitSet::with_capacity(self.forms[0].0.len()), false);
        literals.fold(zero, |(mut sum, odd), lit| {
            let (parameters, constant) = &self.forms[lit.var() as usize];
            sum ^= parameters;
            (sum, odd ^ constant ^ lit.is_positive())
        })
    }
}

impl Oracle for Forms {
    fn probe(&self) -> Box<dyn Probe + '_> {
        Box::new(self)
    }
}

impl Probe for &Forms {
    fn keep_excluded(&mut self, cube: &[Lit], value: Element, row: &mut FixedBitSet) {
        let mut excluded = Vec::new();
        for subset in 0..1_usize << cube.len() {
            let chosen = (0..).zip(cube).filter(|(at, _)| subset >> at & 1 == 1).map(|it| it.1);
            let hash = chosen.clone().fold(0, |hash, lit| hash ^ self.hashes[lit.var() as usize]);
            let alike = self.variables_by_hash.get(&hash).map_or(&[][..], Vec::as_slice);
            if alike.is_empty() && (hash != 0 || subset == 0) {
                continue;
            }
            let (sum, odd) = self.sum(chosen);
            if odd && sum.is_clear() {
                return;
            }
            let differs = |&&var: &&usize| {
                row[var] && self.forms[var].0 == sum && (odd ^ self.forms[var].1) != (value == 1)
            };
            excluded.extend(alike.iter().filter(differs));
        }
        row.clear();
        row.extend(excluded);
    }
}
