//! A part Σ sign·c·cᵀ of the Hessian that IPOPT is not shown.
//!
//! Each column c adds a row and a column to the KKT matrix, with −sign on the diagonal.
//! Eliminating them gives back the matrix with the whole Hessian.

use super::kkt::Structure;

#[derive(Clone, Debug)]
pub struct LowRank {
    /// The sign, 1 or -1, and an entry for each variable.
    pub columns: Vec<(f64, Vec<f64>)>,
}

impl LowRank {
    pub(super) fn border(&self, structure: &mut Structure) {
        for (_, column) in &self.columns {
            let row = structure.size as u32;
            structure.entries.extend((0..column.len() as u32).chain([row]).map(|column| (row, column)));
            structure.size += 1;
        }
    }

    /// The matrix's values, followed by the border's.
    pub(super) fn bordered(&self, values: &[f64]) -> Vec<f64> {
        let mut values = values.to_vec();
        for (sign, column) in &self.columns {
            values.extend_from_slice(column);
            values.push(-sign);
        }
        values
    }

    /// How many the border adds.
    pub(super) fn negative_eigenvalues(&self) -> usize {
        self.columns.iter().filter(|(sign, _)| *sign > 0.0).count()
    }
}
