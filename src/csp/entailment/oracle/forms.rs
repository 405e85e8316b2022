//! The oracle for affine theories. Assumptions fix a variable only if it is a combination of theirs.

use ahash::AHashMap;
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::{Oracle, Probe};
use crate::csp::{
    Element,
    entailment::{
        Coding, Linear, Lit,
        field::{Field, Vector},
    },
};

/// A random linear image of a vector, so that the image of a combination costs little. Over GF(2),
/// each byte holds eight coordinates.
type Sketch = [u8; 16];

pub(crate) struct Forms {
    field: Field,
    /// Each variable as a combination of free parameters, and a constant.
    forms: Vec<(Vector, Element)>,
    sketches: Vec<Sketch>,
    variables_by_sketch: AHashMap<Sketch, Vec<usize>>,
}

fn add_multiple(field: Field, sum: Sketch, factor: Element, other: &Sketch) -> Sketch {
    match field.size {
        2 => std::array::from_fn(|at| sum[at] ^ (other[at] * factor)),
        _ => std::array::from_fn(|at| field.add_product(sum[at], factor, other[at])),
    }
}

impl Forms {
    /// `None` if there is no solution.
    pub(crate) fn new(linear: &Linear) -> Option<Self> {
        let (forms, field) = (linear.forms()?, linear.field);
        let mut random = fastrand::Rng::with_seed(0);
        let most = if field.size == 2 { u8::MAX } else { field.size - 1 };
        let keys: Vec<Sketch> =
            forms.iter().map(|_| std::array::from_fn(|_| random.u8(..=most))).collect();
        let sketch = |form: &(Vector, _)| {
            form.0.entries(0).fold([0; 16], |sum, (at, it)| add_multiple(field, sum, it, &keys[at]))
        };
        let sketches: Vec<_> = forms.iter().map(sketch).collect();
        let mut variables_by_sketch = AHashMap::<_, Vec<_>>::new();
        (0..)
            .zip(&sketches)
            .for_each(|(var, &it)| variables_by_sketch.entry(it).or_default().push(var));
        Some(Self { field, forms, sketches, variables_by_sketch })
    }

    /// The parameters of a combination of some variables, and the value that the variables' own give
    /// those.
    fn combine(&self, assumed: &[(usize, Element)], factors: &[Element]) -> (Vector, Element) {
        let (field, mut sum, mut value) = (self.field, self.forms[0].0.clone(), 0);
        sum.add_multiple(field.size - 1, &self.forms[0].0, 0);
        for (&(var, own), &factor) in assumed.iter().zip(factors) {
            let (parameters, constant) = &self.forms[var];
            sum.add_multiple(factor, parameters, 0);
            value =
                field.add_product(value, factor, field.add_product(own, field.size - 1, *constant));
        }
        (sum, value)
    }
}

impl Oracle for Forms {
    fn probe(&self) -> Box<dyn Probe + '_> {
        Box::new(self)
    }
}

impl Probe for &Forms {
    fn keep_excluded(&mut self, cube: &[Lit], value: Element, row: &mut FixedBitSet) {
        let (field, coding) = (self.field, Coding(self.field.size.into()));
        let assumed: SmallVec<[_; 8]> = cube.iter().map(|&lit| coding.meaning(lit)).collect();
        let (mut excluded, mut factors) =
            (Vec::new(), SmallVec::<[_; 8]>::from_elem(0, cube.len()));
        loop {
            let terms = assumed.iter().zip(&factors);
            let sketch = terms
                .fold([0; 16], |sum, (it, &by)| add_multiple(field, sum, by, &self.sketches[it.0]));
            let alike = self.variables_by_sketch.get(&sketch).map_or(&[][..], Vec::as_slice);
            if alike.iter().any(|&var| row[var])
                || sketch == [0; 16] && factors.iter().any(|&it| it != 0)
            {
                let (sum, given) = self.combine(&assumed, &factors);
                if given != 0 && sum.entries(0).next().is_none() {
                    return;
                }
                let differs = |&&var: &&usize| {
                    let (parameters, constant) = &self.forms[var];
                    row[var]
                        && field.add_product(given, 1, *constant) != value
                        && *parameters == sum
                };
                excluded.extend(alike.iter().filter(differs));
            }
            let Some(raised) = factors.iter().position(|&it| it + 1 < field.size) else { break };
            factors[..raised].fill(0);
            factors[raised] += 1;
        }
        row.clear();
        row.extend(excluded);
    }
}
