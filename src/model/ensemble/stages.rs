//! The stages of an ensemble. One ends wherever that of any draw does.

use super::graft::Graft;
use crate::expr::Expr;
use crate::model::{Problem, Stage};

/// The stages, as yet without equations or bounds. Tells each graft its own stage during each.
/// Fails with what the draws must not differ in.
pub fn merge(ensemble: &mut Problem, grafts: &mut [Graft<'_>]) -> Result<Vec<Stage>, &'static str> {
    let copy_ends = |graft: &mut Graft<'_>| {
        graft.world.stages.iter().map(|stage| graft.copy(ensemble, stage.end)).collect()
    };
    let ends: Vec<Vec<Expr>> = grafts.iter_mut().map(copy_ends).collect();
    let last = ends[0].len() - 1;
    if ends.iter().any(|own| own[last] != ends[0][last]) {
        return Err("the end of the horizon");
    }
    let (mut stages, mut current) = (Vec::new(), vec![0; grafts.len()]);
    loop {
        let ahead: Vec<Expr> = ends
            .iter()
            .zip(&current)
            .filter(|(_, stage)| **stage < last)
            .map(|(own, &stage)| own[stage])
            .collect();
        let end = if ahead.is_empty() { ends[0][last] } else { earliest(ensemble, &ahead)? };
        grafts.iter_mut().zip(&current).for_each(|(graft, &stage)| graft.stages.push(stage));
        let name = grafts[0].world.stages[current[0]].name.clone();
        stages.push(Stage { name, end, dynamics: Vec::new(), bounds: Vec::new(), jumps: Vec::new() });
        if ahead.is_empty() {
            return Ok(stages);
        }
        for (stage, own) in current.iter_mut().zip(&ends) {
            *stage += usize::from(*stage < last && own[*stage] == end);
        }
    }
}

fn earliest(ensemble: &Problem, ends: &[Expr]) -> Result<Expr, &'static str> {
    let earlier = |a: Expr, &b: &Expr| match (ensemble.graph.as_constant(a), ensemble.graph.as_constant(b)) {
        _ if a == b => Ok(a),
        (Some(first), Some(second)) => Ok(if first < second { a } else { b }),
        _ => Err("the end of a stage, while the optimiser chooses one"),
    };
    ends.iter().try_fold(ends[0], earlier)
}
