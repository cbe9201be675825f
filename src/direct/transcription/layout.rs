//! Where each unknown is, and what each symbol means at each place on the mesh.

use super::controls::Controls;
use super::jumps::Reset;
use super::place;
use crate::direct::Setup;
use crate::direct::formulation::{DURATION, Formulation, Role};
use crate::direct::grid::Grid;
use crate::direct::iterate::{Iterate, Reading};
use crate::direct::program::{Combinations, ONE, Program, Slot};
use crate::direct::scales::Scales;
use crate::direct::scheme::{LEFT, MIDDLE, RIGHT, Stencil};
use crate::expr::Symbol;
use crate::model::FunctionalKind;
use crate::nlp::Place;

/// The user's bounds on a state are widened by this share of its scale, to leave an interior.
const WIDENING: f64 = 1e-9;
/// With more rows that hold once than this, they leave the border for the stages they concern.
const ROOM_IN_BORDER: usize = 8;

/// A place at which functions are evaluated: a node, on one side, or an interval's middle.
#[derive(Clone, Copy)]
pub struct Site {
    pub segment: usize,
    pub fraction: f64,
    /// Twice the node, or for a middle one more.
    pub location: usize,
    /// The controls are the mean of these samples'.
    pub samples: [usize; 2],
}

pub struct Layout<'a> {
    pub formulation: &'a Formulation<'a>,
    pub stencil: &'static Stencil,
    pub grid: Grid,
    pub guess: &'a Iterate,
    pub controls: Controls,
    /// The slot of the first active state at each location that has unknown states.
    state_slots: Vec<Option<usize>>,
    /// Each state's position among the active ones.
    pub state_offsets: Vec<usize>,
    /// In order of time.
    pub resets: Vec<Reset>,
    pub variable_slots: Vec<usize>,
    pub break_slots: Vec<usize>,
    pub lifted_slots: Vec<Option<usize>>,
}

impl<'a> Layout<'a> {
    pub fn new(
        formulation: &'a Formulation<'a>,
        setup: &Setup,
        grid: Grid,
        guess: &'a Iterate,
        scales: &Scales,
        controls: Controls,
        program: &mut Program,
    ) -> Self {
        let problem = &*formulation.problem;
        let variable = |(index, variable): (usize, &crate::model::Variable)| {
            let free = Slot::free(guess.trajectory.variables[index], scales.variables[index], Place::BORDER);
            program.add_slot(Slot { min: variable.min, max: variable.max, ..free })
        };
        let variable_slots = problem.variables.iter().enumerate().map(variable).collect();
        let (length, segments) = (grid.timeline.length(), grid.timeline.segments.len() as f64);
        let time = |(index, at): (usize, &crate::model::Break)| {
            program.add_slot(match at.free {
                Some(_) => Slot::free(at.time, length, Place::BORDER),
                // It concerns its two segments alone, so the fronts elsewhere stay small.
                None if at.floats => {
                    Slot::free(at.time, length / segments, place(grid.break_nodes[index - 1]))
                }
                None => Slot::fixed(at.time),
            })
        };
        let break_slots = grid.timeline.breaks.iter().enumerate().map(time).collect();
        let mut state_offsets = vec![usize::MAX; problem.states.len()];
        formulation.active.iter().enumerate().for_each(|(offset, &state)| state_offsets[state] = offset);

        let (state_slots, lifted_slots) = (Vec::new(), Vec::new());
        let stencil = setup.stencil;
        let mut layout = Self {
            formulation,
            stencil,
            grid,
            guess,
            controls,
            state_slots,
            state_offsets,
            resets: Vec::new(),
            variable_slots,
            break_slots,
            lifted_slots,
        };
        for (functional, role) in formulation.roles.iter().enumerate() {
            let slot = Slot::free(0.0, 1.0, layout.place_of([functional]));
            layout.lifted_slots.push((*role == Role::Lifted).then(|| program.add_slot(slot)));
        }
        for location in 0..=2 * layout.grid.intervals.len() {
            let first = (location % 2 == 0 || stencil.has_middle_states()).then_some(program.slots.len());
            layout.state_slots.push(first);
            if first.is_some() {
                layout.add_states(location, scales, setup.guard, program);
            }
        }
        layout.add_resets(scales, program);
        layout
    }

    fn add_states(&self, location: usize, scales: &Scales, guard: f64, program: &mut Program) {
        let (formulation, node) = (self.formulation, location / 2);
        let constant = |end: Option<_>| end.and_then(|end| formulation.problem.graph.as_constant(end));
        let is_node = location.is_multiple_of(2);
        let time =
            if is_node { self.grid.time(self.grid.sample_after(node)) } else { self.grid.middle(node) };
        // A node holds the values before any jump.
        let may_jump = is_node && node > 0 && formulation.problem.has_jumps(0..formulation.stages.len());
        let reading =
            if may_jump { self.reading(self.site(node - 1, RIGHT)) } else { self.guess.at(time, time) };
        for &index in &formulation.active {
            let (state, is_positive) = (&formulation.problem.states[index], formulation.positive[index]);
            let mut slot = self.free_state(index, reading, scales, location.div_ceil(2));
            let is_pinned = node == self.grid.intervals.len() && constant(state.terminal).is_some();
            if is_node && !is_pinned {
                slot = self.bounded(index, slot);
            }
            if is_positive && state.min <= 0.0 && location > 0 {
                slot.min = -guard * slot.scale;
            }
            if let Some(initial) = constant(state.initial).filter(|_| location == 0) {
                (slot.min, slot.max) = (initial, initial);
            }
            program.add_slot(slot);
        }
    }

    /// The unknown of a state in the KKT system's `stage`, guessed and scaled as it is at `reading`.
    pub(super) fn free_state(&self, state: usize, reading: Reading, scales: &Scales, stage: usize) -> Slot {
        let values = &self.guess.trajectory.states[state];
        let guess =
            if self.formulation.positive[state] { reading.of_positive(values) } else { reading.of(values) };
        Slot::free(guess, scales.state(state, reading), Place { linked: stage > 0, ..place(stage) })
    }

    pub(super) fn bounded(&self, state: usize, slot: Slot) -> Slot {
        let (state, room) = (&self.formulation.problem.states[state], WIDENING * slot.scale);
        Slot { min: state.min - room, max: state.max + room, ..slot }
    }

    /// The place of a row or unknown that holds once and uses these functionals. Each one in the
    /// border widens every front, so when there are many they go to the first stage they touch.
    pub fn place_of(&self, functionals: impl IntoIterator<Item = usize>) -> Place {
        let formulation = self.formulation;
        let lifted = formulation.roles.iter().filter(|&role| *role == Role::Lifted).count();
        if formulation.goals.len() + lifted <= ROOM_IN_BORDER {
            return Place::BORDER;
        }
        let first_node = |functional: usize| self.grid.break_nodes[self.span(functional).start];
        place(functionals.into_iter().map(first_node).min().unwrap_or(0))
    }

    /// The breaks that a functional runs from and to, which index the segments it covers.
    pub fn span(&self, functional: usize) -> std::ops::Range<usize> {
        let (problem, timeline) = (&*self.formulation.problem, &self.grid.timeline);
        let at = |time| {
            timeline.nearest_break(problem.terminal_value(time, &self.guess.trajectory.variables, &[]))
        };
        match problem.functionals[functional].kind {
            FunctionalKind::Integral { from, to } => at(from)..at(to),
            FunctionalKind::At(time) => at(time)..at(time),
            FunctionalKind::Peak => 0..timeline.segments.len(),
        }
    }

    pub fn stage_of(&self, site: Site) -> usize {
        self.grid.timeline.segments[site.segment].stage
    }

    /// An interval's left end, middle or right end.
    pub fn site(&self, index: usize, position: usize) -> Site {
        let interval = &self.grid.intervals[index];
        let (left, right) = (interval.sample, interval.sample + 1);
        let (fraction, samples) = match position {
            LEFT => (interval.from, [left, left]),
            MIDDLE => (interval.from + self.stencil.middle * (interval.to - interval.from), [left, right]),
            _ => (interval.to, [right, right]),
        };
        Site { segment: interval.segment, fraction, location: 2 * index + position, samples }
    }

    pub fn sample_site(&self, index: usize) -> Site {
        let sample = &self.grid.samples[index];
        self.site(sample.interval, 2 * (sample.node - sample.interval))
    }

    /// Where a site is in the guess.
    pub fn reading(&self, site: Site) -> Reading {
        self.guess
            .at(self.grid.time_in(site.segment, site.fraction), self.grid.within(site.segment, site.fraction))
    }

    /// The slot of the `offset`th active state, if the site has one.
    pub fn state_slot(&self, site: Site, offset: usize) -> Option<usize> {
        match self
            .after_jumps(site.segment)
            .filter(|_| site.location == 2 * self.grid.break_nodes[site.segment])
        {
            Some(slots) => Some(slots[offset]),
            None => self.state_slots[site.location].map(|first| first + offset),
        }
    }

    /// The same at either end of an interval, where there always is one.
    pub fn slot_at(&self, end: Site, offset: usize) -> usize {
        self.state_slot(end, offset).unwrap_or(ONE)
    }

    /// The same at a node, before any jump.
    pub fn node_slot(&self, node: usize, offset: usize) -> usize {
        self.state_slots[2 * node].map_or(ONE, |first| first + offset)
    }

    /// Adds the slots that make up a symbol at a site.
    pub fn resolve(&self, site: Site, symbol: Symbol, terms: &mut Combinations) {
        let (start, end) = (self.break_slots[site.segment], self.break_slots[site.segment + 1]);
        let add_time = |terms: &mut Combinations, weight: f64| {
            if self.formulation.moving {
                terms.add(start, weight * (1.0 - site.fraction));
                terms.add(end, weight * site.fraction);
            } else {
                terms.add(ONE, weight * self.grid.time_in(site.segment, site.fraction));
            }
        };
        let mut add_mean = |a: usize, b: usize| {
            terms.add(a, if a == b { 1.0 } else { 0.5 });
            terms.add(b, if a == b { 0.0 } else { 0.5 });
        };
        match symbol {
            Symbol::State(state) => {
                let (offset, node) = (self.state_offsets[state], site.location / 2);
                match self.state_slot(site, offset) {
                    Some(slot) => terms.add(slot, 1.0),
                    None => add_mean(
                        self.slot_at(self.site(node, LEFT), offset),
                        self.node_slot(node + 1, offset),
                    ),
                }
            }
            Symbol::Control(control) => {
                let [left, right] = site.samples.map(|sample| self.controls.slots[control][sample]);
                add_mean(left, right);
            }
            Symbol::Variable(variable) => terms.add(self.variable_slots[variable], 1.0),
            Symbol::Functional(functional) => terms.add(self.lifted_slots[functional].unwrap_or(ONE), 1.0),
            Symbol::Lag(index) => self.resolve_lag(site, &[], self.formulation.problem.lags[index], terms),
            Symbol::Time => add_time(terms, 1.0),
            Symbol::Series(series) => {
                let within = self.grid.within(site.segment, site.fraction);
                let (value, slope) = self.formulation.problem.series[series].piece(within);
                terms.add(ONE, value - slope * within);
                add_time(terms, slope);
            }
            DURATION => {
                terms.add(start, -1.0);
                terms.add(end, 1.0);
            }
            Symbol::Parameter(_) | Symbol::Auxiliary(_) => terms.add(ONE, f64::NAN),
        }
    }
}
