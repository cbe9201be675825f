//! Factorises a KKT matrix one dense front at a time, counting its inertia on the way. Time and
//! memory grow in proportion to the number of stages.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::Factorisation;
use super::chain::{Chain, Front};
use super::kernels::padded;
use super::pivots::{Elimination, Pivot};
use super::riccati::{Riccati, Scratch};
use crate::solution::Deadline;

/// With more delayed rows than this beyond its own, a front is growing without end.
const MOST_DELAYED: usize = 32;
/// The clock is looked at before each front of this size.
const SLOW_FRONT: usize = 256;

pub struct Stagewise {
    chain: Chain,
    factors: Factors,
    workspace: Workspace,
}

#[derive(Default)]
struct Factors {
    steps: Vec<Step>,
    rows: Vec<u32>,
    pivots: Vec<Pivot>,
    numbers: Vec<f64>,
    numbers_used: usize,
}

/// One front's part of the [`Factors`].
struct Step {
    rows: Range<usize>,
    /// With no linked pairs if they had to be pivoted like any other row.
    riccati: Riccati,
    pivots: Range<usize>,
    /// Riccati's factors, then the pivots' multipliers.
    numbers: Range<usize>,
}

#[derive(Default)]
struct Workspace {
    front: Vec<f64>,
    /// The previous front, and (position there, matrix row) for what it left: delayed rows first.
    previous: Vec<f64>,
    left: Vec<(usize, u32)>,
    delayed: usize,
    position_of: Vec<usize>,
    candidates: Vec<(usize, f64)>,
    outer: Vec<usize>,
    scratch: Scratch,
    solution: Vec<f64>,
}

impl Stagewise {
    pub fn new(chain: Chain) -> Self {
        let workspace = Workspace { position_of: vec![0; chain.size + 1], ..Workspace::default() };
        // Room for a factorisation without delays, so that the store is not copied as it grows.
        let room = |front: &Front| {
            let (size, pairs) =
                (padded(front.rows.len()), Riccati::new(front.linked, padded(front.rows.len())));
            pairs.stored() + (front.own_end - pairs.offset()) * (size - pairs.offset())
        };
        let numbers = Vec::with_capacity(chain.fronts.iter().map(room).sum::<usize>() * 9 / 8);
        Self { chain, factors: Factors { numbers, ..Factors::default() }, workspace }
    }

    /// `None` if too many pivots had to be delayed.
    pub fn factor(&mut self, values: &[f64], deadline: &Deadline) -> Option<Factorisation> {
        Arch::new().dispatch(Factor(self, values, deadline))
    }

    /// Overwrites `right_side` with the solution.
    pub fn solve(&mut self, right_side: &mut [f64]) {
        // One more entry stands for the padding.
        let solution = &mut self.workspace.solution;
        solution.clear();
        solution.extend_from_slice(right_side);
        solution.push(0.0);
        Arch::new().dispatch(Solve(&self.factors, solution));
        right_side.copy_from_slice(&solution[..right_side.len()]);
    }
}

impl Factors {
    #[inline(always)]
    fn room(&mut self, len: usize) -> &mut [f64] {
        if self.numbers.len() < self.numbers_used + len {
            self.numbers.resize(self.numbers_used + len, 0.0);
        }
        &mut self.numbers[self.numbers_used..][..len]
    }
}

impl Workspace {
    /// Sums the stage's entries and what the previous front left, in both triangles.
    #[inline(always)]
    fn assemble(&mut self, front: &Front, rows: &[u32], values: &[f64], previous_size: usize) {
        let size = rows.len();
        std::mem::swap(&mut self.front, &mut self.previous);
        self.front.clear();
        self.front.resize(size * size, 0.0);
        for (position, &row) in rows.iter().enumerate() {
            self.position_of[row as usize] = position;
        }
        // Reading one triangle keeps rounding from making the recursion unsymmetric.
        for (index, &(old_row, row)) in self.left.iter().enumerate() {
            let row = self.position_of[row as usize];
            for &(old_column, column) in &self.left[..=index] {
                let column = self.position_of[column as usize];
                let value = self.previous[old_row * previous_size + old_column];
                self.front[row * size + column] = value;
                self.front[column * size + row] = value;
            }
        }
        for entry in &front.entries {
            let (row, column) = (usize::from(entry.row), usize::from(entry.column));
            let sum = self.front[row * size + column] + values[entry.value as usize];
            self.front[row * size + column] = sum;
            self.front[column * size + row] = sum;
        }
    }

    /// Eliminates what it can of the assembled front, and returns the negative eigenvalues found.
    #[inline(always)]
    fn eliminate<S: Simd>(
        &mut self,
        simd: S,
        front: &Front,
        rows: Range<usize>,
        factors: &mut Factors,
    ) -> usize {
        let (size, first_number, first_pivot) = (rows.len(), factors.numbers_used, factors.pivots.len());
        let (mut riccati, mut negative) = (Riccati::new(front.linked, size), front.linked);
        if !riccati.factor(simd, &mut self.front, factors.room(riccati.room()), &mut self.scratch) {
            (riccati, negative) = (Riccati::new(0, size), 0);
        }
        factors.numbers_used += riccati.stored();

        let (offset, padding) = (riccati.offset(), self.position_of.len() as u32 - 1);
        let own = (offset..front.own_end).filter(|&position| front.rows[position] != padding);
        let delayed = front.rows.len()..front.rows.len() + self.delayed;
        let candidate = |position: usize| (position - offset, self.front[position * (size + 1)].abs());
        self.candidates.clear();
        self.candidates.extend(own.chain(delayed).map(candidate));
        self.outer.clear();
        self.outer.extend(front.own_end - offset..front.rows.len() - offset);
        let width = size - offset;
        let matrix = self.front.get_mut(offset * (size + 1)..).unwrap_or_default();
        let mut block =
            Elimination { matrix, stride: size, width, candidates: &mut self.candidates, outer: &self.outer };
        while let Some(pivot) = block.choose() {
            block.eliminate(simd, pivot, factors.room(pivot.rows() * width));
            factors.numbers_used += pivot.rows() * width;
            factors.pivots.push(pivot);
            negative += pivot.negative_eigenvalues();
        }

        let left = self.candidates.iter().map(|&(position, _)| position).chain(self.outer.iter().copied());
        self.left.clear();
        self.left
            .extend(left.map(|position| (position + offset, factors.rows[rows.start + position + offset])));
        self.delayed = self.candidates.len();
        let (pivots, numbers) = (first_pivot..factors.pivots.len(), first_number..factors.numbers_used);
        factors.steps.push(Step { rows, riccati, pivots, numbers });
        negative
    }

    /// Whether a delayed row has no entries left at all, so that no later stage can save it.
    fn has_empty_row(&self, size: usize) -> bool {
        let is_empty =
            |row: usize| self.left.iter().all(|&(column, _)| self.front[row * size + column] == 0.0);
        self.left[..self.delayed].iter().any(|&(row, _)| is_empty(row))
    }
}

struct Factor<'a>(&'a mut Stagewise, &'a [f64], &'a Deadline);

impl WithSimd for Factor<'_> {
    type Output = Option<Factorisation>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self(Stagewise { chain, factors, workspace }, values, deadline) = self;
        factors.steps.clear();
        factors.rows.clear();
        factors.pivots.clear();
        factors.numbers_used = 0;
        workspace.left.clear();
        workspace.delayed = 0;
        let (mut negative_eigenvalues, mut size) = (0, 0);
        for front in &chain.fronts {
            if workspace.delayed > front.own_end + MOST_DELAYED {
                return None;
            }
            if front.rows.len() >= SLOW_FRONT && deadline.is_overdue() {
                return Some(Factorisation::Failed);
            }
            let start = factors.rows.len();
            factors.rows.extend_from_slice(&front.rows);
            factors.rows.extend(workspace.left[..workspace.delayed].iter().map(|&(_, row)| row));
            factors.rows.resize(padded(factors.rows.len()), chain.size as u32);
            workspace.assemble(front, &factors.rows[start..], values, size);
            size = factors.rows.len() - start;
            negative_eigenvalues += workspace.eliminate(simd, front, start..start + size, factors);
            if workspace.has_empty_row(size) {
                return Some(Factorisation::Singular);
            }
        }
        Some(match workspace.delayed {
            0 => Factorisation::Regular { negative_eigenvalues },
            _ => Factorisation::Singular,
        })
    }
}

struct Solve<'a>(&'a Factors, &'a mut [f64]);

impl WithSimd for Solve<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(factors, solution) = self;
        let largest = factors.steps.iter().map(|step| step.rows.len()).max().unwrap_or(0);
        let (mut local, mut spare) = (vec![0.0; largest], vec![0.0; largest]);
        for step in &factors.steps {
            let (rows, numbers) = (&factors.rows[step.rows.clone()], &factors.numbers[step.numbers.clone()]);
            let local = gather(&mut local, rows, solution);
            step.riccati.forward(simd, numbers, local, &mut spare);
            let (rest, mut at) = (&mut local[step.riccati.offset()..], step.riccati.stored());
            for pivot in &factors.pivots[step.pivots.clone()] {
                pivot.forward(simd, &numbers[at..], rest);
                at += pivot.rows() * rest.len();
            }
            scatter(local, rows, solution);
        }
        for step in factors.steps.iter().rev() {
            let (rows, numbers) = (&factors.rows[step.rows.clone()], &factors.numbers[step.numbers.clone()]);
            let local = gather(&mut local, rows, solution);
            let (rest, mut at) = (&mut local[step.riccati.offset()..], numbers.len());
            for pivot in factors.pivots[step.pivots.clone()].iter().rev() {
                at -= pivot.rows() * rest.len();
                pivot.backward(simd, &numbers[at..], rest);
            }
            step.riccati.backward(simd, numbers, local, &mut spare);
            scatter(local, rows, solution);
        }
    }
}

#[inline(always)]
fn gather<'a>(local: &'a mut [f64], rows: &[u32], global: &[f64]) -> &'a mut [f64] {
    for (value, &row) in local.iter_mut().zip(rows) {
        *value = global[row as usize];
    }
    &mut local[..rows.len()]
}

#[inline(always)]
fn scatter(local: &[f64], rows: &[u32], global: &mut [f64]) {
    for (&value, &row) in local.iter().zip(rows) {
        global[row as usize] = value;
    }
}
