//! Finds the formulas that can share a loop: from one to the next, each operand is the same
//! register again or the one after it.

use rustc_hash::FxHashMap;

/// A shorter loop costs more than it saves.
const SHORTEST: usize = 4;
/// How many formulas are tried as the next of a run.
const MOST_TRIES: usize = 24;

/// Stands for an operand that is a constant, and so goes with any other constant.
pub const CONSTANT: u32 = u32::MAX;

/// Formulas by their positions in the list that was searched.
pub struct Grouping {
    pub runs: Vec<Vec<usize>>,
    /// Those in no run, in the order of their operands, which often lines up their users again.
    pub rest: Vec<usize>,
}

/// `formulas` lists the registers that each reads. All have the same operation.
pub fn group(formulas: &[Vec<u32>]) -> Grouping {
    let mut readers: FxHashMap<u32, u32> = FxHashMap::default();
    formulas.iter().flatten().for_each(|&register| *readers.entry(register).or_default() += 1);
    // A formula's key is the operand that fewest others read: the one that moves along a run.
    let key = |operands: &Vec<u32>| {
        let registers = operands.iter().copied().filter(|&register| register != CONSTANT);
        registers.min_by_key(|register| (readers[register].min(MOST_TRIES as u32), *register)).unwrap_or(0)
    };
    let keys: Vec<u32> = formulas.iter().map(key).collect();
    let mut order: Vec<usize> = (0..formulas.len()).collect();
    order.sort_by_key(|&index| keys[index]);

    let mut search = Search { formulas, readers_of: FxHashMap::default(), is_taken: vec![false; keys.len()] };
    for (index, operands) in formulas.iter().enumerate() {
        for register in operands.iter().filter(|register| readers[register] as usize <= MOST_TRIES) {
            search.readers_of.entry(*register).or_default().push(index);
        }
    }
    let mut runs = Vec::new();
    for &first in &order {
        if !search.is_taken[first] {
            runs.extend(search.take_run(first, keys[first]));
        }
    }
    order.retain(|&index| !search.is_taken[index]);
    Grouping { runs, rest: order }
}

struct Search<'a> {
    formulas: &'a [Vec<u32>],
    readers_of: FxHashMap<u32, Vec<usize>>,
    is_taken: Vec<bool>,
}

impl Search<'_> {
    /// The run from `first` along which the register `key` moves, if it is long enough.
    fn take_run(&mut self, first: usize, key: u32) -> Option<Vec<usize>> {
        let seconds = self.candidates(key + 1).filter(|&second| second != first);
        let mut runs = seconds.map(|second| self.follow(first, second, key));
        let run = runs.find(|run| run.len() >= SHORTEST)?;
        drop(runs);
        run.iter().for_each(|&index| self.is_taken[index] = true);
        Some(run)
    }

    fn candidates(&self, register: u32) -> impl Iterator<Item = usize> + '_ {
        self.readers_of.get(&register).into_iter().flatten().copied().filter(|&index| !self.is_taken[index])
    }

    fn follow(&self, first: usize, second: usize, key: u32) -> Vec<usize> {
        let (start, next) = (&self.formulas[first], &self.formulas[second]);
        let fits = start.len() == next.len()
            && start.iter().zip(next).all(|(&a, &b)| a == b || (a.checked_add(1) == Some(b)));
        if !fits || start == next {
            return Vec::new();
        }
        let mut run = vec![first, second];
        loop {
            let distance = run.len() as u32;
            let expected = || start.iter().zip(next).map(|(&a, &b)| a + distance * (b - a));
            let mut candidates = self.candidates(key + distance);
            match candidates.find(|&index| self.formulas[index].iter().copied().eq(expected())) {
                Some(index) => run.push(index),
                None => return run,
            }
        }
    }
}
