//! The defects and the integrals, which share one evaluation at each point.

use std::sync::Arc;

use super::layout::Layout;
use super::{Transcription, place, row};
use crate::direct::formulation::StageFunctions;
use crate::direct::program::{Block, Combinations, Function, RowScale};
use crate::direct::scheme::{LEFT, MIDDLE, RIGHT};
use crate::expr::Symbol;
use crate::model::Relation;
use crate::nlp::Place;

/// A point's part in one interval's formulas.
#[derive(Clone, Copy)]
pub struct Use {
    pub interval: usize,
    pub position: usize,
    /// What multiplies the function: the interval's length, or where the function includes the
    /// segment's length, its share of that.
    pub step: f64,
}

impl Layout<'_> {
    /// For each stage a block of its `function`, with a point wherever the scheme needs one.
    /// `target` adds the rows that an output goes to, for one use of a point.
    pub fn quadrature_blocks(
        &self,
        function: impl Fn(&StageFunctions) -> &Arc<Function>,
        target: impl Fn(Use, usize, &mut Combinations),
    ) -> Vec<Block> {
        let mut blocks: Vec<Block> =
            self.formulation.stages.iter().map(|stage| Block::new(function(stage))).collect();
        let usage = |interval: usize, position: usize| {
            let ends = &self.grid.intervals[interval];
            let step = if self.formulation.moving { ends.to - ends.from } else { self.grid.length(interval) };
            let is_needed = self.stencil.defects.iter().any(|defect| defect.rates[position] != 0.0);
            is_needed.then_some(Use { interval, position, step })
        };
        let mut add_point = |uses: [Option<Use>; 2]| {
            let Some(first) = uses[0].or(uses[1]) else { return };
            let site = self.site(first.interval, first.position);
            blocks[self.stage_of(site)].add_point(
                |symbol, terms| match symbol {
                    Symbol::Lag(index) => {
                        self.resolve_lag(site, &uses, self.formulation.problem.lags[index], terms)
                    }
                    _ => self.resolve(site, symbol, terms),
                },
                |output, rows| uses.iter().flatten().for_each(|&usage| target(usage, output, rows)),
            );
        };
        for nodes in self.grid.break_nodes.windows(2) {
            add_point([usage(nodes[0], LEFT), None]);
            for interval in nodes[0]..nodes[1] {
                add_point([usage(interval, MIDDLE), None]);
                let next = if interval + 1 < nodes[1] { usage(interval + 1, LEFT) } else { None };
                add_point([usage(interval, RIGHT), next]);
            }
        }
        blocks
    }
}

impl Transcription<'_> {
    pub(super) fn add_dynamics(&mut self) {
        (0..self.layout.grid.intervals.len()).for_each(|interval| self.add_defect_rows(interval));
        let (layout, formulation) = (&self.layout, self.layout.formulation);
        let (count, stencil) = (formulation.active.len(), layout.stencil);
        let spans: Vec<_> = formulation.integrals.iter().map(|&integral| layout.span(integral)).collect();
        let target = |Use { interval, position, step }: Use, output: usize, rows: &mut Combinations| {
            if output < count {
                for (index, defect) in stencil.defects.iter().enumerate() {
                    rows.add(
                        self.defect_rows[interval] + index * count + output,
                        -step * defect.rates[position],
                    );
                }
            } else if spans[output - count].contains(&layout.grid.intervals[interval].segment) {
                for &(row, weight) in &self.functional_targets[formulation.integrals[output - count]] {
                    rows.add(row, weight * step * stencil.quadrature()[position]);
                }
            }
        };
        self.program.blocks = layout.quadrature_blocks(|stage| &stage.rates, target);
        self.dynamic_blocks = self.program.blocks.len();
    }

    fn add_defect_rows(&mut self, interval: usize) {
        let (layout, program) = (&self.layout, &mut self.program);
        self.defect_rows.push(program.rows.len());
        // A defect's multiplier is minus the costate at the interval's middle; in discrete time, at its end.
        let reading = layout
            .reading(layout.site(interval, if layout.formulation.problem.discrete { RIGHT } else { MIDDLE }));
        for (index, defect) in layout.stencil.defects.iter().enumerate() {
            for (offset, &state) in layout.formulation.active.iter().enumerate() {
                let prices = layout.guess.prices.as_ref().filter(|_| index == 0);
                let price = prices.map_or(0.0, |prices| -reading.of(&prices.costates[state]));
                // Over the number of intervals, so that the defects' sum is what the tolerance bounds.
                let scale =
                    program.slots[layout.node_slot(interval + 1, offset)].scale / program.stages as f64;
                let place = Place { linked: true, ..place(interval + 1) };
                let row = program.add_row(row(Relation::Equal, RowScale::Given(scale), place, price));
                for (position, &weight) in
                    defect.states.iter().enumerate().filter(|(_, weight)| **weight != 0.0)
                {
                    program.linear.extend(
                        layout
                            .state_slot(layout.site(interval, position), offset)
                            .map(|slot| (row, slot, weight)),
                    );
                }
            }
        }
    }
}
