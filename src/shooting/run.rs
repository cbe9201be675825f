//! One run of IPOPT from the search's present schedule.

use super::program::Program;
use super::results::Priced;
use super::search::Search;
use crate::nlp::{Appraised, Elastic, Ending, FirstOrder, Memory, Point, Settings, Work, descend};

/// A decision this near a bound that it is pushed against, relative to its scale, is put on it.
const ON_BOUND: f64 = 1e-5;
const MOST_ITERATIONS: f64 = 3000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    Optimum,
    /// The least worst excess of the rows, but for the firm ones.
    Feasibility,
}

/// What is asked of a run.
#[derive(Clone, Copy, Debug)]
pub struct Order<'a> {
    pub aim: Aim,
    /// The relative error that the schedule is thought to have, and the one to reach.
    pub distance: f64,
    pub target: f64,
    /// Whether an earlier run fell short, so that the barrier should be lowered with more care.
    pub is_retry: bool,
    /// IPOPT's options, which override those chosen here.
    pub options: &'a [(String, String)],
}

#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub ending: Ending,
    pub work: Work,
    pub decisions: usize,
    pub rows: usize,
    /// See [`Appraised::gap`].
    pub gap: f64,
}

impl Search<'_> {
    pub fn run(&mut self, order: Order<'_>) -> Run {
        self.lift_peaks();
        self.rescale();
        let (rows, curvatures) = (self.selection.rows(), self.first_curvatures());
        let groups = self.library.groups(&mut self.statement, &self.course, &rows);
        let limits = &self.statement.limits;
        let gauges =
            rows.iter().map(|row| (self.survey.sizes[row.limit], limits[row.limit].is_equation)).collect();
        let objective = (&mut self.statement.goals[0], &mut self.flow);
        let mut program = Program::new(&self.course, objective, groups, gauges, &self.scales, self.deadline);
        let (x, row_count) = (program.scaled(&self.z), program.rows().len());
        let mut diagonal: Vec<f64> = program.free.iter().map(|&decision| curvatures[decision]).collect();
        program.move_to(&x);
        program.derivatives();
        let iterations =
            ((self.allowance - self.effort) / program.effort).clamp(0.0, MOST_ITERATIONS) as usize;
        let size = program.reference(self.scales.factor * self.survey.objective).min(x.len() as f64);

        let (ending, work, best) = if x.is_empty() {
            let point = Point { rows: vec![0.0; row_count], ..Point::default() };
            (
                Ending::Converged,
                Work::default(),
                Some(Appraised { point, gap: 0.0, crumbs: 0.0, violation: 0.0 }),
            )
        } else if order.aim == Aim::Feasibility {
            let settings = settings(order, 1.0 / (x.len() + row_count) as f64, iterations);
            let limits: Vec<usize> =
                program.row_places().into_iter().map(|place| rows[place].limit).collect();
            let mut elastic = Elastic::new(&mut program, |row| !self.firm.contains_key(&limits[row]));
            diagonal = vec![1.0 / x.len() as f64; x.len() + 1];
            let start = Point { x: elastic.start(&x), ..Point::default() };
            let descent = descend(
                &mut elastic,
                &mut Memory::new(diagonal),
                start,
                order.target,
                &settings,
                self.deadline,
            );
            self.firm.values_mut().for_each(|price| *price = 0.0);
            for (row, price) in descent.2.iter().flat_map(|best| elastic.firm_prices(&best.point.rows)) {
                *self.firm.entry(limits[row]).or_default() += price;
            }
            descent
        } else {
            let settings = settings(order, size / (x.len() + row_count) as f64, iterations);
            let kept = self.memory.take().filter(|memory| memory.diagonal().len() == x.len());
            let memory = self.memory.insert(kept.unwrap_or_else(|| Memory::new(diagonal)));
            descend(
                &mut program,
                memory,
                Point { x, ..Point::default() },
                order.target,
                &settings,
                self.deadline,
            )
        };

        let (decisions, gap) = (program.free.len(), best.as_ref().map_or(f64::NAN, |best| best.gap));
        if let Some(Appraised { point, violation, .. }) = best {
            program.move_to(&snapped(&program, &point));
            if order.aim == Aim::Optimum {
                // An epidemic can magnify even that small move past a cap.
                if program.violation() > order.target.max(violation) {
                    program.move_to(&point.x);
                }
                let (prices, slopes) = program.prices(&point.rows);
                let priced = rows.into_iter().zip(prices).zip(program.sizes());
                self.prices = priced.map(|((row, price), size)| Priced { row, price, size }).collect();
                self.slopes = slopes;
            }
            self.z.clone_from(&program.z);
        }
        self.effort += program.effort;
        self.resurvey();
        // A run that has come a long way was judged by the floor of its start.
        let judged_by = self.reference();
        self.measure();
        let gap = if order.aim == Aim::Optimum { gap * judged_by / self.reference() } else { gap };
        Run { ending, work, decisions, rows: row_count, gap }
    }
}

/// The barrier leaves each decision a little way off the bound that holds it.
fn snapped(program: &Program<'_>, point: &Point) -> Vec<f64> {
    let ranges = program.variables();
    let snap = |k: usize| match point.x[k] {
        x if point.lower[k] > 0.0 && x - ranges.min[k] < ON_BOUND => ranges.min[k],
        x if point.upper[k] > 0.0 && ranges.max[k] - x < ON_BOUND => ranges.max[k],
        x => x,
    };
    (0..ranges.len()).map(snap).collect()
}

/// `share` is the part of the objective's size that falls to one bound or row.
fn settings(order: Order<'_>, share: f64, iterations: usize) -> Settings {
    let barrier = (0.3 * order.distance * share).clamp(1e-10, 0.1);
    let push = barrier.clamp(1e-9, 1e-2);
    let mut settings = Settings::default()
        .with("tol", 1e-14)
        .with("acceptable_iter", 0)
        .with("max_iter", iterations)
        .with("mu_strategy", "adaptive")
        .with(
            "adaptive_mu_globalization",
            if order.is_retry { "obj-constr-filter" } else { "never-monotone-mode" },
        )
        .with("mu_init", barrier)
        .with("mu_min", (1e-3 * order.target * share).max(1e-16))
        .with("bound_mult_init_method", "mu-based")
        .with("nlp_scaling_method", "none")
        .with("bound_relax_factor", 0);
    for name in ["bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac"] {
        settings = settings.with(name, push);
    }
    settings.careful = false;
    order.options.iter().fold(settings, |settings, (name, value)| settings.with(name, value))
}
