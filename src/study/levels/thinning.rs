//! Chooses which unfinished plans go on.
//!
//! The ratings only estimate the future, and do not see a constraint until it is broken. So beside
//! the best, the best of each cell of a grid over the states go on. The cells double in size from
//! one share of the places to the next: the worse a plan's rating, the more it must differ.

use std::hash::Hasher;

use rustc_hash::{FxHashSet, FxHasher};

/// The finest grid has 2 to this power of cells along each axis.
const FINEST: u32 = 9;

/// Keeps at most `room` of `ranked`, which is in order, the best first. For each plan, `kinds` has
/// a number that must be equal to share a cell, and `positions` as many coordinates as any other.
pub fn thin(ranked: &[usize], kinds: &[u64], positions: &[f64], room: usize) -> Vec<usize> {
    let axes = positions.len() / ranked.len();
    let cells = finest_cells(positions, axes);
    let mut standing: Vec<usize> = (0..ranked.len()).collect();
    let (mut kept, mut taken) = (0, FxHashSet::default());
    for coarseness in 0..=FINEST {
        taken.clear();
        let mut rank = 0;
        standing.retain(|&plan| {
            let mut cell = FxHasher::with_seed(kinds[plan] as usize);
            cells[plan * axes..][..axes].iter().for_each(|along| cell.write_u16(along >> coarseness));
            rank += 1;
            taken.insert(cell.finish()) || rank <= kept
        });
        if standing.len() <= room {
            break;
        }
        kept += (room - kept) / (FINEST + 1 - coarseness) as usize;
    }
    standing.iter().take(room).map(|&plan| ranked[plan]).collect()
}

/// Each coordinate as a cell of the finest grid, which is logarithmic along a positive axis.
fn finest_cells(positions: &[f64], axes: usize) -> Vec<u16> {
    let mut cells = vec![0; positions.len()];
    for axis in 0..axes {
        let values = positions[axis..].iter().step_by(axes);
        let (least, most) =
            values.clone().fold((f64::MAX, f64::MIN), |(least, most), &x| (least.min(x), most.max(x)));
        // The bits of a positive number are its logarithm, near enough.
        let measure = |value: f64| if least > 0.0 { value.to_bits() as f64 } else { value };
        let factor = f64::from((1 << FINEST) - 1) / (measure(most) - measure(least));
        for (cell, &value) in cells[axis..].iter_mut().step_by(axes).zip(values) {
            *cell = ((measure(value) - measure(least)) * factor) as u16;
        }
    }
    cells
}
