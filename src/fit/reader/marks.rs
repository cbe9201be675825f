//! When each functional is read, and from where.
//!
//! Integrals of one rate over successive periods share a running total, which is cleared as each
//! period starts. So the cost grows with the number of readings, and not with its square.

use indexmap::IndexSet;

use crate::expr::{Expr, Graph};
use crate::model::{Functional, FunctionalKind};

/// At one time, the actions are taken in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Action {
    ReadTotal { total: usize, reading: usize },
    ClearTotal(usize),
    ReadSignal { signal: usize, reading: usize },
}

#[derive(Default)]
pub struct Marks {
    /// In order of time.
    pub actions: Vec<(f64, Action)>,
    /// The rate of each running total, in each stage.
    pub totals: Vec<Vec<Expr>>,
    /// What is read at single times, in each stage.
    pub signals: IndexSet<Vec<Expr>>,
}

impl Marks {
    /// Nothing if there is a peak, or a time that is not a number.
    pub fn new(graph: &Graph, functionals: &[Functional]) -> Option<Self> {
        let (mut marks, mut busy_until) = (Self::default(), Vec::new());
        for (reading, Functional { kind, argument, .. }) in functionals.iter().enumerate() {
            match *kind {
                FunctionalKind::At(time) => {
                    let signal = marks.signals.insert_full(argument.clone()).0;
                    marks.actions.push((graph.as_constant(time)?, Action::ReadSignal { signal, reading }));
                }
                FunctionalKind::Integral { from, to } if from == to => {}
                FunctionalKind::Integral { from, to } => {
                    let (from, to) = (graph.as_constant(from)?, graph.as_constant(to)?);
                    let is_free =
                        |&total: &usize| busy_until[total] <= from && marks.totals[total] == *argument;
                    let total = (0..marks.totals.len()).find(is_free).unwrap_or_else(|| {
                        marks.totals.push(argument.clone());
                        busy_until.push(to);
                        marks.totals.len() - 1
                    });
                    busy_until[total] = to;
                    marks.actions.push((from, Action::ClearTotal(total)));
                    marks.actions.push((to, Action::ReadTotal { total, reading }));
                }
                FunctionalKind::Peak => return None,
            }
        }
        marks.actions.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        Some(marks)
    }
}
