//! The elements of an indexed name, which a reader sees as one thing.

use std::ops::Range;

use crate::expr::Symbol;
use crate::model::{Problem, Scope, are_of_a_family, split_element};

/// The neighbours in a list of names that belong to one indexed name, or one name without an index.
#[derive(Clone, Debug)]
pub struct Family<'a> {
    pub name: &'a str,
    /// Their places in the list.
    pub places: Range<usize>,
    /// Their whole names.
    pub elements: Vec<&'a str>,
}

/// A family of one is treated as a name of its own.
pub fn families<'a>(names: impl IntoIterator<Item = &'a String>) -> Vec<Family<'a>> {
    let stem = |name: &'a str| split_element(name).map(|(stem, _)| stem);
    let names: Vec<&str> = names.into_iter().map(String::as_str).collect();
    let mut next = 0;
    let family = |elements: &[&'a str]| {
        next += elements.len();
        let name = stem(elements[0]).filter(|_| elements.len() > 1).unwrap_or(elements[0]);
        Family { name, places: next - elements.len()..next, elements: elements.to_vec() }
    };
    names.chunk_by(|a, b| are_of_a_family(a, b)).map(family).collect()
}

/// What tells an element from the others: `75+`, or `region 12` where that is a bare number.
pub fn element_name(problem: &Problem, name: &str) -> String {
    let label = problem.glossary.element(name);
    let index = split_element(name).map(|(family, _)| problem.glossary.index(family)).unwrap_or_default();
    if label.parse::<u32>().is_ok() && !index.is_empty() {
        format!("{index} {label}")
    } else {
        label.to_owned()
    }
}

pub fn control_families(problem: &Problem) -> Vec<Family<'_>> {
    families(problem.controls.iter().map(|control| &control.name))
}

impl Family<'_> {
    pub fn is_indexed(&self) -> bool {
        self.elements.len() > 1
    }

    pub fn element(&self, problem: &Problem, position: usize) -> String {
        element_name(problem, self.elements[position])
    }

    /// Whether the sum of these controls means something, as that of doses does and that of rates
    /// per person does not. They are amounts if they pass 1, or share a limit that no state enters.
    pub fn adds_up(&self, problem: &Problem, greatest: f64) -> bool {
        let is_own =
            |symbol: &&Symbol| matches!(symbol, Symbol::Control(control) if self.places.contains(control));
        let mut sides = problem.constraints.iter().flat_map(|constraint| match &constraint.scope {
            Scope::Path(stages) => stages.concat(),
            Scope::Once(_) => Vec::new(),
        });
        greatest > 1.001
            || sides.any(|side| {
                let symbols = problem.graph.symbols(&[side.left, side.right]);
                symbols.iter().filter(is_own).count() > 1
                    && !symbols.iter().any(|symbol| matches!(symbol, Symbol::State(_)))
            })
    }
}

/// The positions of the `most` greatest of `sizes`, the greatest first.
pub fn greatest(sizes: &[f64], most: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..sizes.len()).collect();
    order.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
    order.truncate(most);
    order
}

/// The positions, in their own order, of up to `most` of the greatest `sizes` that are not 0.
pub fn worth_showing(sizes: &[f64], most: usize) -> Vec<usize> {
    let mut positions = greatest(sizes, most);
    positions.retain(|&position| sizes[position] > 0.0);
    positions.sort_unstable();
    positions
}
