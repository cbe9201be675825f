//! The rows that hold once: goals, lifted functionals, end conditions and free times.

use super::layout::Site;
use super::{Transcription, place};
use crate::direct::MOST_STRETCH;
use crate::direct::formulation::{Role, Track};
use crate::direct::program::{Block, OBJECTIVE, ONE, Row, RowScale};
use crate::expr::{Expr, Symbol};
use crate::model::{FunctionalKind, Relation, Timeline};
use crate::nlp::Place;

/// The shortest that a segment may become, as a share of the horizon.
const SHORTEST_SEGMENT: f64 = 1e-7;
const SHORTEST_PULSE: f64 = 1e-6;

impl Transcription<'_> {
    /// Adds the rows that the functionals are summed into.
    pub(super) fn add_goal_rows(&mut self) {
        let formulation = self.layout.formulation;
        self.once_rows.push(OBJECTIVE);
        let mut members = vec![Vec::new(); formulation.goals.len()];
        for (functional, role) in formulation.roles.iter().enumerate() {
            if let Role::Linear(weights) = role {
                weights.iter().for_each(|&(goal, _)| members[goal].push(functional));
            }
        }
        for (goal, members) in formulation.goals.iter().zip(members) {
            if let Some((_, relation)) = goal.constraint {
                // An equation has no slack to pivot on inside a stage.
                let place =
                    if relation == Relation::Equal { Place::BORDER } else { self.layout.place_of(members) };
                self.add_once_row(relation, place);
            }
        }
        for (functional, role) in formulation.roles.iter().enumerate() {
            let is_peak = formulation.problem.functionals[functional].kind == FunctionalKind::Peak;
            let targets = match (role, self.layout.lifted_slots[functional]) {
                (Role::Linear(weights), _) => {
                    weights.iter().map(|&(goal, weight)| (self.once_rows[goal], weight)).collect()
                }
                (_, Some(slot)) if !is_peak => {
                    let row = self.add_once_row(Relation::Equal, self.program.slots[slot].place);
                    self.program.linear.push((row, slot, -1.0));
                    vec![(row, 1.0)]
                }
                _ => Vec::new(),
            };
            self.functional_targets.push(targets);
        }
    }

    /// Adds the goals' remainders, and the functionals that sample one time.
    pub(super) fn add_goal_terms(&mut self) {
        let formulation = self.layout.formulation;
        for (index, goal) in formulation.goals.iter().enumerate() {
            self.add_fixed_term(goal.remainder, self.once_rows[index], 1.0);
        }
        for (index, functional) in formulation.problem.functionals.iter().enumerate() {
            if matches!(functional.kind, FunctionalKind::At(_)) && formulation.roles[index] != Role::Unused {
                let grid = &self.layout.grid;
                let site = self
                    .layout
                    .sample_site(grid.sample_after(grid.break_nodes[self.layout.span(index).start]));
                let targets = self.functional_targets[index].clone();
                self.add_term(functional.argument[self.layout.stage_of(site)], site, &targets);
            }
        }
    }

    fn add_term(&mut self, expr: Expr, site: Site, targets: &[(usize, f64)]) {
        let mut block = Block::new(self.layout.formulation.scalar(expr));
        block.add_point(
            |symbol: Symbol, terms| self.layout.resolve(site, symbol, terms),
            |_, rows| targets.iter().for_each(|&(row, weight)| rows.add(row, weight)),
        );
        self.program.blocks.push(block);
    }

    /// Adds an expression that is the same at every site.
    fn add_fixed_term(&mut self, expr: Expr, row: usize, weight: f64) {
        self.add_term(expr, self.layout.sample_site(0), &[(row, weight)]);
    }

    /// Adds `slot = expr`.
    fn pin(&mut self, slot: usize, expr: Expr) {
        let row = self.add_once_row(Relation::Equal, Place::BORDER);
        self.program.linear.push((row, slot, 1.0));
        self.add_fixed_term(expr, row, -1.0);
    }

    /// A final value is a row, not a fixed unknown, so that the last stage keeps a state for each defect.
    pub(super) fn add_end_conditions(&mut self) {
        let (formulation, last) = (self.layout.formulation, self.layout.grid.intervals.len());
        for (offset, &state) in formulation.active.iter().enumerate() {
            let state = &formulation.problem.states[state];
            for (node, value) in [(0, state.initial), (last, state.terminal)] {
                let slot = self.layout.node_slot(node, offset);
                if let Some(value) = value.filter(|_| !self.program.slots[slot].is_fixed()) {
                    self.pin(slot, value);
                }
            }
        }
    }

    /// Ties each free break to its expression, and keeps the breaks in their order.
    pub(super) fn add_free_times(&mut self) {
        let (timeline, slots) = (self.layout.grid.timeline.clone(), self.layout.break_slots.clone());
        for (at, &slot) in timeline.breaks.iter().zip(&slots) {
            if let Some(time) = at.free {
                self.pin(slot, time);
            }
        }
        let shortest = SHORTEST_SEGMENT * timeline.length();
        for (segment, (ends, slots)) in timeline.breaks.windows(2).zip(slots.windows(2)).enumerate() {
            match (ends[0].free, ends[1].free) {
                _ if ends[0].floats || ends[1].floats => self.limit_stretch(segment, &timeline),
                (None, None) => {}
                (None, Some(_)) => self.program.slots[slots[1]].min = ends[0].time + shortest,
                (Some(_), None) => self.program.slots[slots[0]].max = ends[1].time - shortest,
                (Some(_), Some(_)) => {
                    let row = self.add_once_row(Relation::AtLeast, Place::BORDER);
                    self.program.linear.extend([
                        (row, slots[1], 1.0),
                        (row, slots[0], -1.0),
                        (row, ONE, -shortest),
                    ]);
                }
            }
        }
        if timeline.breaks[slots.len() - 1].free.is_some() {
            let end = &mut self.program.slots[slots[slots.len() - 1]];
            end.min = end.min.max(timeline.start() + timeline.length() / MOST_STRETCH);
            end.max = (timeline.beyond - shortest).min(timeline.start() + timeline.length() * MOST_STRETCH);
        }
    }

    /// Lets a segment with a floating end vanish, but grow no further than its intervals can bear.
    fn limit_stretch(&mut self, segment: usize, timeline: &Timeline) {
        let (layout, length) =
            (&self.layout, timeline.segments[segment].to - timeline.segments[segment].from);
        let typical = timeline.length() / timeline.segments.len() as f64;
        let (min, max) = (SHORTEST_PULSE * timeline.length(), 2.0 * length + 0.1 * typical);
        let place = place(layout.grid.break_nodes[segment]);
        let row = self.program.add_row(Row { min, max, scale: RowScale::Given(typical), place, price: 0.0 });
        let ends = &layout.break_slots[segment..];
        self.program.linear.extend([(row, ends[1], 1.0), (row, ends[0], -1.0)]);
    }

    /// Starts each lifted functional at the value it has at the guess.
    pub(super) fn guess_lifted_functionals(&mut self) {
        if self.layout.lifted_slots.iter().all(Option::is_none) {
            return;
        }
        let guesses: Vec<f64> =
            self.program.slots.iter().map(|slot| slot.guess.max(slot.min).min(slot.max)).collect();
        let mut rows = vec![0.0; self.program.rows.len()];
        self.program.blocks.iter().for_each(|block| block.add_values(&guesses, &mut rows));
        for (functional, slot) in self.layout.lifted_slots.iter().enumerate() {
            let Some(slot) = slot.map(|slot| &mut self.program.slots[slot]) else { continue };
            // With the unknown itself still at 0, these rows hold the functional's terms alone.
            let track = self.layout.formulation.tracks.get_index_of(&Track::Peak(functional));
            let peaks = self.path_rows.iter().filter(|path| Some(path.track) == track).map(|path| path.row);
            let own_rows = self.functional_targets[functional].iter().map(|&(row, _)| row).chain(peaks);
            slot.guess = own_rows
                .map(|row| rows[row])
                .reduce(f64::max)
                .filter(|value| value.is_finite())
                .unwrap_or(0.0);
            slot.scale = if slot.guess == 0.0 { 1.0 } else { slot.guess.abs() };
        }
    }
}
