//! A matrix times the registers. Where a row is dense enough it is stored in blocks of one vector,
//! so dense, banded and scattered mixing each cost about what they must.

use pulp::Simd;

use super::WIDTH;

/// A block with fewer weights than this is slower than its entries one by one.
const FEWEST_IN_BLOCK: usize = 3;

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Weights([f64; WIDTH]);

#[derive(Clone, Copy, Debug)]
struct Row {
    offset: f64,
    blocks: u32,
    singles: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Rows {
    rows: Vec<Row>,
    block_starts: Vec<u32>,
    block_weights: Vec<Weights>,
    singles: Vec<(u32, f64)>,
}

impl Rows {
    /// Adds the row `offset + Σ weight·register`.
    pub fn push(&mut self, offset: f64, mut entries: Vec<(u32, f64)>) {
        entries.sort_by_key(|entry| entry.0);
        let (mut row, mut rest) = (Row { offset, blocks: 0, singles: 0 }, &entries[..]);
        while let Some(&(start, weight)) = rest.first() {
            let count = rest.iter().take_while(|entry| entry.0 < start + WIDTH as u32).count();
            if count < FEWEST_IN_BLOCK {
                self.singles.push((start, weight));
                (row.singles, rest) = (row.singles + 1, &rest[1..]);
                continue;
            }
            let mut weights = [0.0; WIDTH];
            rest[..count].iter().for_each(|&(column, weight)| weights[(column - start) as usize] += weight);
            self.block_starts.push(start);
            self.block_weights.push(Weights(weights));
            (row.blocks, rest) = (row.blocks + 1, &rest[count..]);
        }
        self.rows.push(row);
    }

    pub fn cost(&self) -> usize {
        2 * self.rows.len() + (self.block_starts.len() + self.singles.len()) / 2
    }

    #[inline(always)]
    pub fn multiply<S: Simd>(&self, simd: S, registers: &[f64], targets: &mut [f64]) {
        let (mut starts, mut weights) = (&self.block_starts[..], &self.block_weights[..]);
        let mut singles = &self.singles[..];
        for (row, target) in self.rows.iter().zip(targets) {
            let mut sum = row.offset;
            if row.blocks > 0 {
                let (own_starts, own_weights);
                (own_starts, starts) = starts.split_at(row.blocks as usize);
                (own_weights, weights) = weights.split_at(row.blocks as usize);
                let product = dot(simd, own_starts, own_weights, registers);
                sum +=
                    if product.is_nan() { careful_dot(own_starts, own_weights, registers) } else { product };
            }
            let own;
            (own, singles) = singles.split_at(row.singles as usize);
            for &(column, weight) in own {
                sum += weight * registers[column as usize];
            }
            *target = sum;
        }
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, starts: &[u32], weights: &[Weights], registers: &[f64]) -> f64 {
    let mut sum = simd.splat_f64s(0.0);
    for (&start, weights) in starts.iter().zip(weights) {
        let values = S::as_simd_f64s(&registers[start as usize..][..WIDTH]).0;
        for (&weight, &value) in S::as_simd_f64s(&weights.0).0.iter().zip(values) {
            sum = simd.mul_add_e_f64s(weight, value, sum);
        }
    }
    simd.reduce_sum_f64s(sum)
}

/// Passes over the zeros that fill the blocks, since the registers under them may hold no number.
#[cold]
fn careful_dot(starts: &[u32], weights: &[Weights], registers: &[f64]) -> f64 {
    let pairs = starts
        .iter()
        .zip(weights)
        .flat_map(|(&start, block)| block.0.iter().zip(&registers[start as usize..]));
    pairs.filter(|(weight, _)| **weight != 0.0).map(|(weight, value)| weight * value).sum()
}
