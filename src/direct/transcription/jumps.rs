//! The jumps of the states. A node's own unknowns are the values that arrive there. Each jump adds an
//! unknown for the value after it, and a row that sets it; the next interval starts from that.

use super::layout::Layout;
use super::{Transcription, row};
use crate::direct::program::{Block, Program, RowScale};
use crate::direct::scales::Scales;
use crate::direct::scheme::LEFT;
use crate::expr::Symbol;
use crate::model::Relation;

/// The jumps of one stage, at the start of a segment.
pub struct Reset {
    segment: usize,
    stage: usize,
    /// The slot of each active state before these jumps, and after them.
    slots: [Vec<usize>; 2],
}

impl Layout<'_> {
    /// Adds the unknowns after the jumps. Stages of no length jump one after another.
    pub(super) fn add_resets(&mut self, scales: &Scales, program: &mut Program) {
        let problem = &*self.formulation.problem;
        for segment in 0..self.grid.timeline.segments.len() {
            let (node, stages) = (self.grid.break_nodes[segment], self.grid.timeline.stages_begun(segment));
            for stage in stages.clone().filter(|&stage| !problem.stages[stage].jumps.is_empty()) {
                let site = self.site(node, LEFT);
                let before: Vec<usize> =
                    (0..self.formulation.active.len()).map(|offset| self.slot_at(site, offset)).collect();
                let mut after = before.clone();
                for jump in &problem.stages[stage].jumps {
                    let free = self.free_state(jump.state, self.reading(site), scales, node + 1);
                    let slot = if problem.has_jumps(stage + 1..stages.end) {
                        free
                    } else {
                        self.bounded(jump.state, free)
                    };
                    after[self.state_offsets[jump.state]] = program.add_slot(slot);
                }
                self.resets.push(Reset { segment, stage, slots: [before, after] });
            }
        }
    }

    /// The slots of the active states as `segment` begins, if a jump gives them.
    pub(super) fn after_jumps(&self, segment: usize) -> Option<&[usize]> {
        let last = self.resets[..self.resets.partition_point(|reset| reset.segment <= segment)].last()?;
        (last.segment == segment).then_some(&last.slots[1])
    }
}

impl Transcription<'_> {
    /// The multiplier of a jump's row is minus the costate after it.
    pub(super) fn add_jumps(&mut self) {
        let (layout, program) = (&self.layout, &mut self.program);
        for Reset { segment, stage, slots: [before, after] } in &layout.resets {
            let site = layout.site(layout.grid.break_nodes[*segment], LEFT);
            for jump in &layout.formulation.problem.stages[*stage].jumps {
                let slot = after[layout.state_offsets[jump.state]];
                let prices = layout.guess.prices.as_ref();
                let price =
                    prices.map_or(0.0, |prices| -layout.reading(site).of(&prices.costates[jump.state]));
                let scale = RowScale::Given(program.slots[slot].scale / program.stages as f64);
                let row = program.add_row(row(Relation::Equal, scale, program.slots[slot].place, price));
                program.linear.push((row, slot, 1.0));
                let mut block = Block::new(layout.formulation.scalar(jump.value.expr));
                block.add_point(
                    |symbol, terms| match symbol {
                        Symbol::State(state) => terms.add(before[layout.state_offsets[state]], 1.0),
                        _ => layout.resolve(site, symbol, terms),
                    },
                    |_, rows| rows.add(row, -1.0),
                );
                program.blocks.push(block);
            }
        }
    }
}
