//! A relation's bits at one moment, with the views that joins have asked for.

use std::sync::{Arc, Mutex, MutexGuard};

use super::tensor::Tensor;
use crate::base::lock;

/// Never changes, so a rule that keeps the version it last saw knows what is new.
#[derive(Debug)]
pub(super) struct Version {
    pub tensor: Arc<Tensor>,
    pub count: u64,
    pub properties: Properties,
    views: Mutex<Views>,
}

/// What is known of a binary relation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Properties {
    pub transitive: bool,
    pub symmetric: bool,
}

impl Properties {
    pub(super) fn and_also(self, other: Self) -> Self {
        Self {
            transitive: self.transitive || other.transitive,
            symmetric: self.symmetric || other.symmetric,
        }
    }
}

/// By the axes that a view keeps, in its order.
type Views = Vec<(Vec<usize>, Arc<Tensor>)>;

impl Version {
    pub(super) fn new(tensor: Arc<Tensor>, count: u64, properties: Properties) -> Arc<Self> {
        Arc::new(Self { tensor, count, properties, views: Mutex::default() })
    }

    fn views(&self) -> MutexGuard<'_, Views> {
        lock(&self.views)
    }

    /// The tensor with its axes in `order`, projected on the first `kept` of them.
    pub(super) fn view(&self, order: &[usize], kept: usize) -> Arc<Tensor> {
        let axes = &order[..kept];
        if kept == order.len() && (order.is_sorted() || self.properties.symmetric) {
            return self.tensor.clone();
        }
        if let Some((_, view)) = self.views().iter().find(|view| view.0 == axes) {
            return view.clone();
        }
        let view = if kept == order.len() {
            self.tensor.permute(order)
        } else {
            self.view(order, kept + 1).project()
        };
        let view = Arc::new(view);
        self.views().push((axes.to_vec(), view.clone()));
        view
    }

    /// Whether [`Self::view`] has all axes in this order at hand.
    pub(super) fn has_view(&self, order: &[usize]) -> bool {
        order.is_sorted()
            || self.properties.symmetric
            || self.views().iter().any(|view| view.0 == order)
    }

    /// Frees the views of a version that a newer one has replaced.
    pub(super) fn retire(&self) {
        self.views().clear();
    }
}
