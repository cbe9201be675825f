//! The general sparse LDLᵀ of `feral`, with threshold pivoting.

use feral::symbolic::{OrderingMethod, SupernodeParams, symbolic_factorize_with_method};
use feral::{CscMatrix, FactorStatus, Solver};

use super::{Factorisation, Structure};

pub struct General {
    solver: Solver,
    /// The lower triangle.
    matrix: CscMatrix,
    /// Where each of the structure's entries goes in `matrix`.
    positions: Vec<u32>,
}

impl General {
    pub fn new(structure: &Structure) -> Self {
        let lower = |&(i, j): &(u32, u32)| (i.min(j), i.max(j));
        let mut distinct: Vec<(u32, u32)> = structure.entries.iter().map(lower).collect();
        distinct.sort_unstable();
        distinct.dedup();
        let position = |key: (u32, u32)| distinct.partition_point(|&other| other < key);
        let matrix = CscMatrix {
            n: structure.size,
            col_ptr: (0..=structure.size as u32).map(|column| position((column, 0))).collect(),
            row_idx: distinct.iter().map(|&(_, row)| row as usize).collect(),
            values: vec![0.0; distinct.len()],
        };
        let positions = structure.entries.iter().map(|entry| position(lower(entry)) as u32).collect();
        Self { solver: Solver::new().with_parallel(false), matrix, positions }
    }

    /// The predicted time of a factorisation that has no fill, in nanoseconds.
    pub fn least_work(structure: &Structure) -> f64 {
        400.0 * structure.size as f64 + 30.0 * structure.entries.len() as f64
    }

    /// What the fill adds to that.
    pub fn work(&self) -> f64 {
        let symbolic =
            symbolic_factorize_with_method(&self.matrix, &SupernodeParams::default(), OrderingMethod::Amd);
        symbolic.map_or(f64::INFINITY, |symbolic| 0.3 * symbolic.work_estimate().factor_flops)
    }

    pub fn factor(&mut self, values: &[f64]) -> Factorisation {
        self.matrix.values.fill(0.0);
        for (&position, value) in self.positions.iter().zip(values) {
            self.matrix.values[position as usize] += value;
        }
        match self.solver.factor(&self.matrix, None) {
            FactorStatus::Success if self.solver.inertia().is_some_and(|inertia| inertia.zero == 0) => {
                Factorisation::Regular { negative_eigenvalues: self.solver.num_negative_eigenvalues() }
            }
            FactorStatus::FatalError(_) => Factorisation::Failed,
            _ => Factorisation::Singular,
        }
    }

    pub fn solve(&mut self, right_side: &mut [f64]) -> bool {
        self.solver.solve(right_side).map(|solution| right_side.copy_from_slice(&solution)).is_ok()
    }

    pub fn improve(&mut self) -> bool {
        self.solver.increase_quality()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fatal_error_is_told_from_a_singular_matrix() {
        let mut solver = General::new(&Structure { size: 2, entries: vec![(0, 0), (1, 0), (1, 1)] });
        assert_eq!(solver.factor(&[1.0, 2.0, 1.0]), Factorisation::Regular { negative_eigenvalues: 1 });
        assert_eq!(solver.factor(&[1.0, 1.0, 1.0]), Factorisation::Singular);
        assert_eq!(solver.factor(&[1.0, f64::NAN, 1.0]), Factorisation::Failed);
    }
}
