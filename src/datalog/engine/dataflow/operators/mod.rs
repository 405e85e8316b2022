//! Streams of rows, and the operators that rules are built from.
//!
//! A time is a round of a stratum. Facts are only ever added, so updates carry no counts.

mod arrange;
mod compute;
mod fold;
mod lookup;

use std::{cell::RefCell, rc::Rc};

use timely::dataflow::{
    Scope, Stream,
    channels::pact::{Exchange, Pipeline},
    operators::{Concatenate, Operator, generic::source},
};

pub(super) use arrange::Index;
pub(super) use compute::{Computation, Local, Read};
pub(super) use lookup::Match;

use super::{
    context::Context,
    rows::{BLOCK, Block},
    wire::{Made, Parcel, Route},
};

pub(super) type Round = u64;

/// An operator that multiplies rows yields to the others after about this many.
const FUEL: usize = 16 * BLOCK;

/// One worker's end of a stream of rows.
#[derive(Clone)]
pub(super) struct Rows<'s> {
    pub stream: Stream<'s, Round, Block>,
    /// One entry for each column.
    pub made: Made,
    pub context: Context,
}

impl<'s> Rows<'s> {
    /// The rows of `share`, in round 0.
    pub(super) fn of(
        scope: Scope<'s, Round>,
        share: Rc<Block>,
        made: Made,
        context: &Context,
    ) -> Self {
        let width = made.len();
        let stream = source(scope, "Share", |capability, info| {
            let activator = scope.activator_for(info.address);
            let (mut work, mut start) = (Some((capability, share)), 0);
            move |output| {
                let Some((capability, share)) = &work else { return };
                let end = share.len.min(start + FUEL);
                for from in (start..end).step_by(BLOCK) {
                    let len = BLOCK.min(end - from);
                    let values = share.values[from * width..][..len * width].to_vec();
                    output.session(capability).give_container(&mut Block { len, values });
                }
                start = end;
                if start < share.len { activator.activate() } else { work = None }
            }
        });
        Self { stream, made, context: context.clone() }
    }

    pub(super) fn width(&self) -> usize {
        self.made.len()
    }

    /// The same rows, and those of `others`.
    pub(super) fn and(self, others: Vec<Self>) -> Self {
        let scope = self.stream.scope();
        let streams = others.into_iter().map(|other| other.stream).chain([self.stream]);
        Self { stream: scope.concatenate(streams), ..self }
    }

    /// Moves each row to the workers that `route` names.
    pub(super) fn send(self, route: Route) -> Self {
        if self.context.wire.workers == 1 {
            return self;
        }
        let (wire, made) = (self.context.wire.clone(), self.made.clone());
        let parcels: Stream<_, Vec<Parcel>> = self.stream.unary(Pipeline, "Pack", |_, _| {
            move |input, output| {
                input.for_each(|time, block| {
                    let mut parcels = wire.pack(std::mem::take(block), &made, route);
                    output.session(&time).give_container(&mut parcels);
                });
            }
        });
        let (wire, made) = (self.context.wire.clone(), self.made.clone());
        let to_target = Exchange::new(|parcel: &Parcel| parcel.target as u64);
        let stream = parcels.unary(to_target, "Unpack", |_, _| {
            move |input, output| {
                input.for_each(|time, parcels| {
                    for parcel in parcels.drain(..) {
                        output.session(&time).give_container(&mut wire.unpack(parcel, &made));
                    }
                });
            }
        });
        Self { stream, ..self }
    }

    /// Shows `visit` each block that reaches this worker.
    pub(super) fn each(self, mut visit: Box<dyn FnMut(&Block)>) {
        self.stream.sink(Pipeline, "Each", move |(input, _)| input.for_each(|_, it| visit(it)));
    }

    /// The rows that reach this worker; they are all there once the dataflow has ended.
    pub(super) fn collect(self) -> Rc<RefCell<Block>> {
        let collected = Rc::new(RefCell::new(Block::default()));
        let all = collected.clone();
        self.each(Box::new(move |block| {
            let mut all = all.borrow_mut();
            all.values.extend_from_slice(&block.values);
            all.len += block.len;
        }));
        collected
    }
}
