//! The symbolic step: which rows meet in each stage's dense front.
//!
//! A front lists the stage's linked variables, its linked equations (each padded to whole
//! vectors), its other rows, and then the rows of earlier stages that any of these touch.

use super::Structure;
use super::kernels::padded;
use crate::nlp::Place;

/// One front of this size takes seconds, and its positions must fit an [`Entry`].
const LARGEST_FRONT: usize = 4096;

/// An entry of the matrix: its index among the values, and its position in the front.
#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub value: u32,
    pub row: u16,
    pub column: u16,
}

pub struct Front {
    /// The matrix's row at each position; padding has the matrix's size.
    pub rows: Vec<u32>,
    /// How many linked variables there are, and as many linked equations.
    pub linked: usize,
    /// Where the stage's own rows end.
    pub own_end: usize,
    pub entries: Vec<Entry>,
}

/// The fronts in the order of elimination, last stage first.
pub struct Chain {
    pub size: usize,
    pub fronts: Vec<Front>,
}

impl Chain {
    /// `None` if the stages do not make small fronts.
    pub fn new(structure: &Structure, places: &[Place], primal_count: usize) -> Option<Self> {
        let size = structure.size;
        let stage_of = |row: u32| places[row as usize].stage as usize;
        let stage_count = places.iter().map(|place| place.stage as usize + 1).max()?;
        let own_rows = group(stage_count, (0..size as u32).map(stage_of));
        let own_entries =
            group(stage_count, structure.entries.iter().map(|&(i, j)| stage_of(i).max(stage_of(j))));

        // The last stage whose front had each row, and the row's position there.
        let mut seen = vec![(usize::MAX, 0u16); size + 1];
        let mut fronts: Vec<Front> = Vec::with_capacity(stage_count);
        for (stage, (own, entries)) in own_rows.into_iter().zip(own_entries).enumerate().rev() {
            let (mut rows, linked) = arrange(&own, places, primal_count);
            let own_end = rows.len();
            for (position, &row) in rows.iter().enumerate() {
                seen[row as usize] = (stage, position as u16);
            }
            let mut position = |row: u32| {
                if seen[row as usize].0 != stage {
                    seen[row as usize] = (stage, rows.len() as u16);
                    rows.push(row);
                }
                seen[row as usize].1
            };
            let locate = |value: u32| {
                let (row, column) = structure.entries[value as usize];
                Entry { value, row: position(row), column: position(column) }
            };
            let entries = entries.into_iter().map(locate).collect();
            for &row in fronts.last().map_or(&[][..], |later| &later.rows[later.own_end..]) {
                position(row);
            }
            if rows.len() > LARGEST_FRONT {
                return None;
            }
            fronts.push(Front { rows, linked, own_end, entries });
        }
        Some(Self { size, fronts })
    }

    /// The predicted time of a factorisation, in nanoseconds: to assemble each front, and to eliminate its own rows.
    pub fn work(&self) -> f64 {
        let of_front =
            |front: &Front| (front.rows.len() as f64).powi(2) * (1.0 + 0.03 * front.own_end as f64);
        self.fronts.iter().map(of_front).sum()
    }

    /// The sum of the cubes of the fronts' sizes, which measures the work of factorising.
    pub fn volume(&self) -> usize {
        self.fronts.iter().map(|front| front.rows.len().pow(3)).sum()
    }
}

/// For each group, the indices of the items that belong to it.
fn group(count: usize, groups: impl Iterator<Item = usize> + Clone) -> Vec<Vec<u32>> {
    let mut sizes = vec![0; count];
    groups.clone().for_each(|group| sizes[group] += 1);
    let mut members: Vec<Vec<u32>> = sizes.into_iter().map(Vec::with_capacity).collect();
    groups.zip(0..).for_each(|(group, index)| members[group].push(index));
    members
}

/// A stage's own rows in the order of its front, and the number of linked pairs.
fn arrange(own: &[u32], places: &[Place], primal_count: usize) -> (Vec<u32>, usize) {
    let is_linked = |row: &&u32| places[**row as usize].linked;
    let (variables, equations) = own.split_at(own.partition_point(|&row| (row as usize) < primal_count));
    let linked = variables.iter().filter(is_linked).count();
    if linked != equations.iter().filter(is_linked).count() {
        return (own.to_vec(), 0);
    }
    let mut rows = Vec::with_capacity(2 * padded(own.len()) + 16);
    for part in [variables, equations] {
        rows.extend(part.iter().filter(is_linked));
        rows.resize(padded(rows.len()), places.len() as u32);
    }
    rows.extend(own.iter().filter(|row| !is_linked(row)));
    (rows, linked)
}
