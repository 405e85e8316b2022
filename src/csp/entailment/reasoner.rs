//! Questions about subsets of one theory.

use super::{
    Coding, Condition, Encoding, Lit, Sat, Theory, Verdict,
    affine::Linear,
    encode::Encoder,
    repair::{Attempt, Repair},
    selector::{Fate, Selectors},
};
use crate::{base::Result, csp::Element};

/// The SAT solver gives shorter lists of reasons than a repair does, but each call sets a switch for
/// every condition. Beyond this many it is asked only where the repair gives up.
const MAX_SWITCHES: usize = 2000;

/// Answers many questions about subsets of one theory. All conditions start active.
pub(crate) struct Reasoner {
    encoder: Encoder,
    variables: usize,
    active: Vec<bool>,
    method: Method,
}

enum Method {
    Elimination(Linear),
    Clauses(Box<Clausal>),
}

struct Clausal {
    encoding: Encoding,
    /// Starts from a solution of all conditions, if they have one.
    repair: Option<Repair>,
    /// Built for the first question that needs it.
    selectors: Option<Selectors>,
}

impl Reasoner {
    /// A goal may be compound only if it is one of the theory's.
    pub(crate) fn new(theory: &Theory) -> Result<Self> {
        Self::for_goals(theory, &[])
    }

    /// The same, or one of `goals`.
    pub(crate) fn for_goals(theory: &Theory, goals: &[Condition]) -> Result<Self> {
        let mut encoder = Encoder::new(theory);
        let has_gates = goals.iter().any(|it| it.is_compound());
        let method = match Linear::of(theory).filter(|_| !has_gates) {
            Some(linear) => Method::Elimination(linear),
            None => {
                let encoding = Encoding::by(&mut encoder, theory, goals)?;
                Method::Clauses(Box::new(Clausal::new(encoding)))
            }
        };
        let active = vec![true; theory.conditions.len()];
        Ok(Self { encoder, variables: theory.variables, active, method })
    }

    pub(crate) fn set_active(&mut self, condition: usize, active: bool) {
        if std::mem::replace(&mut self.active[condition], active) == active {
            return;
        }
        match &mut self.method {
            Method::Elimination(linear) => linear.set_active(condition, active),
            Method::Clauses(clausal) => {
                if let Some(repair) = &mut clausal.repair {
                    clausal.encoding.range(condition).for_each(|it| repair.set_enabled(it, active));
                }
            }
        }
    }

    /// Whether the active conditions imply `goal`; the empty clause asks if they have no solution.
    pub(crate) fn implies(&mut self, goal: &Condition) -> bool {
        let coding = self.encoder.coding;
        self.violations(goal).iter().all(|cube| match &mut self.method {
            Method::Elimination(linear) => {
                linear.system(&self.active).refute(&values(coding, cube)).is_some()
            }
            Method::Clauses(clausal) => clausal.refutes(cube, &self.active),
        })
    }

    /// The same question, with evidence.
    pub(crate) fn test(&mut self, goal: &Condition) -> Verdict {
        let mut support = Vec::new();
        let coding = self.encoder.coding;
        for cube in self.violations(goal) {
            let answer = match &mut self.method {
                Method::Elimination(linear) => {
                    linear.system(&self.active).solve(&values(coding, &cube))
                }
                Method::Clauses(clausal) => {
                    clausal.solve(&cube, &self.active).map(|it| coding.decode(&it, self.variables))
                }
            };
            match answer {
                Ok(solution) => return Verdict::Violated(solution),
                Err(core) => support.extend(core),
            }
        }
        support.sort_unstable();
        support.dedup();
        Verdict::Implied(support)
    }

    /// The ways to violate a goal. For elimination, each gives its variables values.
    fn violations(&mut self, goal: &Condition) -> Vec<Vec<Lit>> {
        let coding = self.encoder.coding;
        match (goal, &self.method) {
            (Condition::Table(relation, scope), Method::Elimination(_)) if coding.0 > 2 => {
                let cube = |row: Vec<Element>| {
                    scope.iter().zip(row).map(|(&var, it)| coding.is(var, it)).collect()
                };
                relation.forbidden().map(cube).collect()
            }
            _ => self.encoder.violations(goal),
        }
    }
}

fn values(coding: Coding, cube: &[Lit]) -> Vec<(usize, Element)> {
    cube.iter().map(|&lit| coding.meaning(lit)).collect()
}

impl Clausal {
    fn new(encoding: Encoding) -> Self {
        let cnf = &encoding.cnf;
        let repair = Sat::solution(cnf).map(|model| Repair::new(cnf, &model));
        Self { encoding, repair, selectors: None }
    }

    fn selectors(&mut self) -> &mut Selectors {
        let open = || vec![Fate::Open; self.encoding.conditions()];
        self.selectors.get_or_insert_with(|| Selectors::new(&self.encoding, &open()))
    }

    fn refutes(&mut self, cube: &[Lit], active: &[bool]) -> bool {
        if let Some(repair) = &mut self.repair {
            let attempt = repair.attempt(cube);
            repair.undo();
            if attempt != Attempt::GaveUp {
                return attempt == Attempt::Refuted;
            }
        }
        !self.selectors().solve(cube, |condition| active[condition])
    }

    /// A solution that satisfies `cube`, or conditions that rule one out.
    fn solve(&mut self, cube: &[Lit], active: &[bool]) -> Result<Vec<bool>, Vec<usize>> {
        if let Some(repair) = &mut self.repair {
            let attempt = repair.attempt(cube);
            if attempt == Attempt::Found {
                let model = repair.model();
                repair.undo();
                return Ok(model);
            } else if attempt == Attempt::Refuted
                && active.len() > MAX_SWITCHES
                && let Ok(core) = repair.refute(cube)
            {
                return Err(core.into_iter().filter_map(|it| self.encoding.owner(it)).collect());
            }
        }
        let selectors = self.selectors();
        if selectors.solve(cube, |condition| active[condition]) {
            Ok(selectors.model())
        } else {
            Err(selectors.core().into_iter().filter(|&condition| active[condition]).collect())
        }
    }
}
