//! The jobs on a problem whose results the job modules define.

use super::Problem;
use crate::{
    base::{Error, Result, limits, setting},
    formats::fd::Dependencies,
    jobs::{
        diff::Diff,
        ground::{self, GroundOptions, GroundSystem},
        keys::{AttributeSet, CandidateKeys},
        sparsify::{AllSparse, Input, Sparse, SparsifyOptions},
    },
};

impl Problem {
    /// Removes constraints until none follows from the others. For dependencies, gives a cover.
    pub fn sparsify(&self, options: &SparsifyOptions) -> Result<Sparse<'_>> {
        Sparse::new(self.input(), options)
    }

    /// Every result that [`Self::sparsify`] could give. There may be exponentially many.
    pub fn sparsify_all(&self, options: &SparsifyOptions) -> Result<AllSparse<'_>> {
        AllSparse::new(self.input(), options)
    }

    /// The implicational system of the program, inside this problem's closure. With no program, it
    /// is that of complete rules for the template.
    pub fn ground(&self, options: &GroundOptions) -> Result<GroundSystem> {
        let instance = self.constraints()?.instance().ok_or_else(|| {
            let noun = self.format().noun();
            Error::input(format!("`ground` needs constraints over a template, and {noun} has none"))
                .help("`densify sparsify` and `densify explain` take it as it is")
        })?;
        match self.rules() {
            Some(rules) => GroundSystem::within(rules, instance, options),
            None => {
                GroundSystem::within(&ground::rules_for(&instance.template)?, instance, options)
            }
        }
    }

    /// For feature models and DIMACS: how `new` differs from this model. A feature that one of them
    /// lacks is in none of its products.
    pub fn diff(&self, new: &Self) -> Result<Diff> {
        if let Some(other) = [self, new].into_iter().find(|it| !it.format().has_features()) {
            let message = format!(
                "`diff` takes feature models, and {} is {}",
                other.name,
                other.format().noun()
            );
            return Err(Error::input(message).help("`densify equiv` compares any two problems"));
        }
        Diff::new([self.document(), new.document()], [&self.name, &new.name])
    }

    /// For dependencies: the minimal sets of attributes that determine all, helpers aside.
    pub fn keys(&self) -> Result<CandidateKeys<'_>> {
        self.require_dependencies("`keys`").map(CandidateKeys)
    }

    /// For dependencies: every attribute that some determine. Each item is a name or a list.
    pub fn closure(&self, attributes: &[impl AsRef<str>]) -> Result<AttributeSet<'_>> {
        let dependencies = self.require_dependencies("`closure`")?;
        let members = dependencies.system.closure(&dependencies.select(&owned(attributes))?)?;
        Ok(AttributeSet { dependencies, members })
    }

    /// For dependencies: what they imply among some attributes. Each item is a name or a list.
    pub fn project(&self, onto: &[impl AsRef<str>]) -> Result<Self> {
        let dependencies = self.require_dependencies(&setting("onto"))?;
        limits::working_on(format!("projecting {} dependencies", dependencies.system.len()));
        let projected = dependencies.project(&dependencies.select(&owned(onto))?)?;
        Ok(Self::of_dependencies(&self.name, projected))
    }

    fn input(&self) -> Input<'_> {
        let (document, format) = (self.document(), self.format());
        Input {
            document,
            format,
            rules: self.rules(),
            dependencies: self.dependencies(),
            hierarchy: self.hierarchy(),
        }
    }

    fn require_dependencies(&self, what: &str) -> Result<&Dependencies> {
        let unfit = || Error::input(format!("{what} does not apply to {}", self.format().noun()));
        self.dependencies().ok_or_else(unfit)
    }
}

fn owned(names: &[impl AsRef<str>]) -> Vec<String> {
    names.iter().map(|name| name.as_ref().to_owned()).collect()
}
