//! Bounds hold the values.

use proptest::prelude::*;

use super::{SYMBOLS, points, seeded, trees};
use crate::expr::{Enclosure, Graph, Interval};

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn bounds_hold_the_value_at_every_point_between(tree in trees(), a in points(), b in points(), share in 0.0..1.0) {
        let point = std::array::from_fn(|axis| a[axis] + share * (b[axis] - a[axis]));
        let mut graph = Graph::default();
        let root = tree.add_to(&mut graph);
        let bounds = Enclosure::new(&graph, root).over(|symbol| {
            let axis = SYMBOLS.iter().position(|&input| input == symbol).unwrap();
            Interval::around([a[axis], b[axis]])
        });
        let value = tree.value(point);
        let is_held = bounds.low - 1e-9 <= value && value <= bounds.high + 1e-9;
        prop_assert!(is_held || !tree.is_smooth_at(point), "{value} is outside {bounds:?}");
    }
}
