//! Chooses the next mesh.
//!
//! The simulation says how large the error is, and so how many intervals are needed. Local
//! indicators say where it arises, and the intervals are placed so that each adds as much.

use super::estimate::Estimate;
use super::outcome::Candidate;
use super::strategy::Strategy;
use super::task::Task;
use crate::analysis::{ArcFinder, Audit, local_errors};
use crate::direct::{Mesh, Solved, Spacing};
use crate::model::Timeline;
use crate::solution::{Arc, ArcKind, largest};

/// The next mesh aims at this share of the tolerance.
const AIM: f64 = 0.4;
/// The most that the number of intervals grows by in one round, and the least if it must.
const MOST_GROWTH: f64 = 8.0;
const LEAST_GROWTH: f64 = 1.4;
/// The most pieces that a junction's interval is cut into in one round.
const MOST_JUNCTION_CUTS: f64 = 12.0;
/// How often the lengths are averaged with their neighbours'.
const EVENING_PASSES: usize = 12;
/// The most that this may lengthen an interval by, so that a brief event keeps its own.
const MOST_EVENING: f64 = 2.5;
/// A control that leaves its trend at an end node by this share of its size has a spike there.
const SPIKE: f64 = 0.02;
/// More junctions than this are chatter, not structure.
const MOST_JUNCTIONS: usize = 200;

pub struct Remesher<'a> {
    task: &'a Task<'a>,
    strategy: &'a Strategy<'a>,
    solved: &'a Solved,
    audit: &'a Audit,
    time: &'a [f64],
    /// The steps in which a control may jump, at a time that the mesh does not know.
    junctions: Vec<usize>,
}

impl<'a> Remesher<'a> {
    pub fn new(
        task: &'a Task<'a>,
        Candidate { strategy, solved }: &'a Candidate<'a>,
        audit: &'a Audit,
    ) -> Self {
        let iterate = &solved.results.iterate;
        let arcs = ArcFinder::new(task.problem, &strategy.positive)
            .find(&iterate.trajectory, &solved.results.multipliers);
        let time = &iterate.trajectory.time;
        let free_controls =
            arcs.iter().zip(&task.problem.controls).filter(|(_, control)| control.hold.is_none());
        let is_abrupt = |pair: &&[Arc]| {
            pair.iter().any(|arc| arc.kind == ArcKind::Boundary)
                || pair.iter().all(|arc| arc.kind != ArcKind::Interior)
        };
        let times =
            free_controls.flat_map(|(arcs, _)| arcs.windows(2).filter(is_abrupt)).map(|pair| pair[0].to);
        let is_unknown = |at: &f64| iterate.timeline.breaks.iter().all(|known| known.time != *at);
        let step = |at: f64| time.partition_point(|&sample| sample <= at).clamp(1, time.len() - 1) - 1;
        let mut junctions: Vec<usize> = times.filter(is_unknown).map(step).collect();
        // The control at an end node is only first-order accurate, so a spike there is cut down likewise.
        let last = time.len() - 1;
        for (values, _) in iterate
            .trajectory
            .controls
            .iter()
            .zip(&task.problem.controls)
            .filter(|(_, control)| control.hold.is_none() && last > 3)
        {
            let is_spike = |[end, near, far]: [usize; 3]| {
                let (step, trend) = (values[end] - values[near], values[near] - values[far]);
                step * trend < 0.0 && step.abs() > SPIKE * largest(values)
            };
            junctions.extend(
                [(0, [0, 1, 2]), (last - 1, [last, last - 1, last - 2])]
                    .into_iter()
                    .filter(|end| is_spike(end.1))
                    .map(|end| end.0),
            );
        }
        if junctions.len() > MOST_JUNCTIONS {
            junctions.clear();
        }
        Self { task, strategy, solved, audit, time, junctions }
    }

    fn length(&self, step: usize) -> f64 {
        self.time[step + 1] - self.time[step]
    }

    fn horizon(&self) -> f64 {
        self.solved.results.iterate.timeline.length()
    }

    /// The objective's error is about the square of a switch time's.
    fn junction_size(&self) -> f64 {
        self.horizon() * self.task.tolerance.sqrt() / 20.0
    }

    pub fn junctions_are_sharp(&self) -> bool {
        self.junctions.iter().all(|&step| self.length(step) <= 2.0 * self.junction_size())
    }

    /// `onto` is the solution's timeline, but for the breaks that float.
    pub fn next_mesh(&self, estimate: &Estimate, onto: Timeline) -> Mesh {
        let pieces = self.pieces_per_step(estimate);
        // A segment that the optimiser shrank to nothing must not draw nodes to its neighbours.
        let timeline = &self.solved.results.iterate.timeline;
        let size = |(step, pieces): (usize, f64)| {
            let segment = timeline.segments[timeline.segment_at(self.time[step])];
            if segment.to - segment.from < 1e-5 * self.horizon() {
                self.horizon()
            } else {
                self.length(step) / pieces
            }
        };
        let mut sizes: Vec<f64> = pieces.into_iter().enumerate().map(size).collect();
        for &junction in &self.junctions {
            // The junction may be a step away from where this mesh has it.
            let (reach, size) = (
                self.length(junction),
                (self.length(junction) / MOST_JUNCTION_CUTS).max(self.junction_size()),
            );
            let first = self
                .time
                .partition_point(|&time| time <= self.time[junction] - 0.5 * reach)
                .saturating_sub(1);
            let end = self
                .time
                .partition_point(|&time| time < self.time[junction + 1] + 0.5 * reach)
                .min(sizes.len());
            sizes[first..end].iter_mut().for_each(|wanted| *wanted = wanted.min(size));
        }
        let spacing = Spacing::new(self.time, &sizes);
        let most =
            (self.strategy.most_intervals() as f64).min(2.0 * MOST_GROWTH * self.solved.intervals as f64);
        Mesh::graded(onto, &spacing, (most / spacing.total()).min(1.0))
    }

    /// How many intervals each step should become.
    fn pieces_per_step(&self, estimate: &Estimate) -> Vec<f64> {
        let (verification, aim) = (&self.audit.verification, AIM * self.task.tolerance);
        let no_excess = vec![0.0; self.time.len() - 1];
        let excess = self.audit.pieces.as_ref().map_or(&no_excess, |pieces| &pieces.path_excess);
        // What a constraint bulges by between nodes is mended where it happens.
        let errors = [
            verification.objective_error,
            verification.constraint_violation - largest(excess),
            estimate.optimum_error.unwrap_or(0.0),
        ];
        let error =
            errors.into_iter().map(|error| if error.is_nan() { 1.0 } else { error }).fold(0.0, f64::max);

        let mut pieces = vec![1.0; excess.len()];
        if error > 2.0 * aim || estimate.optimum_error.is_none() {
            // With shares w of the error, m pieces of a step leave w/m^p, least in all for m ∝ w^(1/(p+1)).
            let order = f64::from(self.strategy.stencil.order);
            pieces = self.shares(estimate).iter().map(|share| share.powf(1.0 / (order + 1.0))).collect();
            self.even_out(&mut pieces);
            let (sum, intervals) = (pieces.iter().sum::<f64>(), self.solved.intervals as f64);
            let wanted = sum * (sum * error / aim).powf(1.0 / order);
            // A large error says little about where it will be once it is small, and a solve that
            // was slow is better led by small steps.
            let most =
                if error.max(verification.constraint_violation) > 0.1 || self.solved.work.iterations > 50 {
                    2.5
                } else {
                    MOST_GROWTH
                };
            let factor = wanted.clamp(LEAST_GROWTH * intervals, most * intervals) / sum;
            pieces.iter_mut().for_each(|count| *count = (*count * factor).max(0.7));
        }
        pieces
            .iter()
            .zip(excess)
            .map(|(count, excess)| count.max((excess / aim).sqrt().min(MOST_GROWTH)))
            .collect()
    }

    /// Takes the noise out of the lengths that `pieces` make. The controls at the nodes are
    /// second-order accurate only where the lengths vary smoothly, and would ripple with them.
    fn even_out(&self, pieces: &mut [f64]) {
        let steps: Vec<usize> =
            (0..pieces.len()).filter(|&step| self.length(step) > 1e-12 * self.horizon()).collect();
        let mut sizes: Vec<f64> = steps.iter().map(|&step| (self.length(step) / pieces[step]).ln()).collect();
        for _ in 0..EVENING_PASSES {
            let mean = |k: usize| {
                0.25 * (sizes[k.saturating_sub(1)] + 2.0 * sizes[k] + sizes[(k + 1).min(sizes.len() - 1)])
            };
            sizes = (0..sizes.len()).map(mean).collect();
        }
        steps.iter().zip(sizes).for_each(|(&step, size)| {
            pieces[step] = (self.length(step) / size.exp()).max(pieces[step] / MOST_EVENING)
        });
    }

    /// Each step's share of the error, blended from several indicators.
    fn shares(&self, estimate: &Estimate) -> Vec<f64> {
        let trajectory = &self.solved.results.iterate.trajectory;
        let steps = 0..self.time.len() - 1;
        let of_states = self
            .audit
            .pieces
            .as_ref()
            .map_or(Vec::new(), |pieces| local_errors(trajectory, &pieces.run.trajectory));
        let of_objective: Vec<f64> =
            estimate.contributions.iter().map(|error| error / self.solved.size.reference).collect();
        let of_length = steps
            .clone()
            .map(|step| (self.length(step) / self.horizon()).powi(self.strategy.stencil.order + 1))
            .collect();
        let mut shares = vec![0.0; steps.len()];
        for (weight, indicator) in
            [(0.5, of_objective), (0.3, of_states), (0.19, self.control_errors()), (0.01, of_length)]
        {
            let total: f64 = indicator.iter().sum();
            // An indicator that is all rounding error points nowhere.
            if total.is_finite() && (total > 1e-3 * self.task.tolerance || weight < 0.1) {
                shares.iter_mut().zip(indicator).for_each(|(share, value)| *share += weight * value / total);
            }
        }
        let total: f64 = shares.iter().sum();
        shares.iter().map(|share| share / total).collect()
    }

    /// What straight lines between the nodes cost: the square of the controls' relative bend, by length.
    fn control_errors(&self) -> Vec<f64> {
        let (time, mut errors) = (self.time, vec![0.0; self.time.len() - 1]);
        let steps: Vec<usize> = (0..errors.len()).filter(|&step| self.length(step) > 0.0).collect();
        let breaks = &self.solved.results.iterate.timeline.breaks;
        let is_break = |at: f64| breaks.binary_search_by(|known| known.time.total_cmp(&at)).is_ok();
        for values in &self.solved.results.iterate.trajectory.controls {
            let (size, slope) =
                (largest(values), |step: usize| (values[step + 1] - values[step]) / self.length(step));
            for pair in steps.windows(2).filter(|pair| size > 0.0 && !is_break(time[pair[1]])) {
                let curvature = 2.0 * (slope(pair[1]) - slope(pair[0])) / (time[pair[1] + 1] - time[pair[0]]);
                for &step in pair {
                    errors[step] += (curvature * self.length(step).powi(2) / (8.0 * size)).powi(2)
                        * self.length(step)
                        / self.horizon();
                }
            }
        }
        errors
    }
}
