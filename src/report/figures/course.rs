//! The samples of a solution or a simulation, and the problem's expressions evaluated along them.

use crate::expr::{Expr, Tape};
use crate::model::{Problem, Timeline};
use crate::report::plot::{Band, Chart, Curve, Dates, Lines, Pattern, Pen, Period, palette};
use crate::report::words::{Clock, policy_title};
use crate::simulate::{Request, Simulator, Steering};
use crate::solution::{PolicyGain, Solution, Status, Trajectory};
use crate::study::Simulation;

/// The relative error allowed in each step of the uncontrolled epidemic: far less than a pixel.
const STEP_TOLERANCE: f64 = 1e-6;

/// The colours of the user's own policies.
const RIVALS: [palette::Colour; 4] = [palette::ORANGE, palette::GREEN, palette::PURPLE, palette::SKY];

pub struct Course<'a> {
    pub problem: &'a Problem,
    pub trajectory: Trajectory,
    pub clock: Clock,
    /// What the legend calls its curves.
    label: String,
    pen: Pen,
    timeline: Timeline,
}

impl<'a> Course<'a> {
    pub fn of_solution(problem: &'a Problem, solution: &Solution) -> Option<Self> {
        let label = match solution.status {
            Status::Optimal => "Optimal plan",
            Status::Inaccurate => "Nearly optimal plan",
            Status::Infeasible => "Closest plan",
            Status::NotConverged => "Last iterate",
        };
        Self::new(problem, solution.trajectory(), label, Pen::RESULT)
    }

    pub fn of_simulation(problem: &'a Problem, simulation: &Simulation) -> Option<Self> {
        let trajectory = Trajectory {
            time: simulation.time.clone(),
            states: simulation.states.values().cloned().collect(),
            controls: simulation.controls.values().cloned().collect(),
            variables: simulation.variables.values().copied().collect(),
        };
        let label = simulation
            .policy
            .as_ref()
            .map_or("Given controls".to_owned(), |name| policy_title(problem, name));
        Self::new(problem, trajectory, &label, Pen::RESULT)
    }

    /// `None` unless every state and control has all its samples, which a failed solve may lack.
    fn new(problem: &'a Problem, trajectory: Trajectory, label: &str, pen: Pen) -> Option<Self> {
        let Trajectory { time, states, controls, variables } = &trajectory;
        let expected = [problem.states.len(), problem.controls.len(), problem.variables.len()];
        let is_whole = time.len() > 1
            && [states.len(), controls.len(), variables.len()] == expected
            && states.iter().chain(controls).all(|column| column.len() == time.len());
        let timeline = is_whole.then(|| Timeline::new(problem, variables))?;
        let clock = Clock::new(problem, time);
        (!timeline.segments.is_empty()).then(|| Self {
            problem,
            trajectory,
            clock,
            label: label.to_owned(),
            pen,
            timeline,
        })
    }

    /// The course from the same start under the policy `none`, if it differs and can be simulated.
    pub fn uncontrolled(&self) -> Option<Self> {
        let none = self.problem.policies.first().filter(|_| !self.problem.controls.is_empty())?;
        let initial: Vec<f64> = self.trajectory.states.iter().map(|state| state[0]).collect();
        let request = Request {
            steering: Steering::Policy(none),
            variables: &self.trajectory.variables,
            initial: &initial,
            tolerance: STEP_TOLERANCE,
        };
        let run = Simulator::new(self.problem).run(request).ok()?;
        Self::new(self.problem, run.trajectory, &policy_title(self.problem, &none.name), Pen::REFERENCE)
    }

    /// The policies that the solve simulated, the first on top.
    pub fn rivals(problem: &'a Problem, solution: &Solution) -> Vec<Self> {
        let mut colours = RIVALS.into_iter();
        let course = |(name, policy): (&String, &PolicyGain)| {
            let pen =
                if name == "none" { Pen::REFERENCE } else { Pen::new(colours.next()?, 1.7, Pattern::Solid) };
            Self::new(problem, policy.samples.clone()?, &policy_title(problem, name), pen)
        };
        let mut rivals: Vec<Self> = solution.policies.iter().filter_map(course).collect();
        let first_written = usize::from(rivals.first().is_some_and(|first| first.pen == Pen::REFERENCE));
        rivals[first_written..].reverse();
        rivals
    }

    /// The curve of each of `rivals`, which may run off the chart, and on top this course's.
    pub fn beside(&self, rivals: &[Self], points: impl Fn(&Self) -> Vec<(f64, f64)>) -> Vec<Curve> {
        let rival = |rival: &Self| Curve { optional: true, ..rival.curve(points(rival)) };
        rivals.iter().map(rival).chain([self.curve(points(self))]).collect()
    }

    /// A control's lower and upper bound at each sample.
    pub fn bounds(&self, control: usize) -> [Vec<f64>; 2] {
        let bounds = |stage: usize| self.problem.stages[stage].bounds[control];
        [self.evaluate(|stage| Some(bounds(stage).min)), self.evaluate(|stage| Some(bounds(stage).max))]
    }

    pub fn dates(&self) -> Option<Dates> {
        self.clock.calendar().map(|(origin, days_a_unit)| Dates { origin, days_a_unit })
    }

    /// A running expression at each sample; NaN in the stages for which `in_stage` gives none.
    pub fn evaluate(&self, in_stage: impl Fn(usize) -> Option<Expr>) -> Vec<f64> {
        let (problem, trajectory) = (self.problem, &self.trajectory);
        let symbols = problem.running_symbols();
        let compile = |expr: Expr| {
            let tape = Tape::compile(&problem.graph, &symbols, &[expr]);
            (tape.registers(), tape)
        };
        let mut tapes: Vec<_> = (0..problem.stages.len()).map(|stage| in_stage(stage).map(compile)).collect();
        let value = |sample: usize| {
            let stage = self.timeline.stage_at(problem.sample_side(trajectory, sample));
            let Some((registers, tape)) = &mut tapes[stage] else { return f64::NAN };
            problem.load_sample(trajectory, sample, registers);
            tape.run(registers);
            registers[tape.outputs()[0] as usize]
        };
        (0..trajectory.time.len()).map(value).collect()
    }

    /// A value for each sample, joined by straight lines.
    pub fn points(&self, values: &[f64]) -> Vec<(f64, f64)> {
        self.trajectory.time.iter().copied().zip(values.iter().copied()).collect()
    }

    /// As [`points`](Self::points), but in discrete time each value holds until the next step.
    pub fn held_points(&self, values: &[f64]) -> Vec<(f64, f64)> {
        if !self.problem.discrete {
            return self.points(values);
        }
        let steps = self.trajectory.time.windows(2).zip(values);
        steps.flat_map(|(step, &value)| [(step[0], value), (step[1], value)]).collect()
    }

    /// A curve in this course's name and colour.
    pub fn curve(&self, points: Vec<(f64, f64)>) -> Curve {
        Curve::new(&self.label, self.pen, points)
    }

    /// `curves` over the horizon, with the stage joins.
    pub fn lines(&self, curves: Vec<Curve>) -> Lines {
        let stages = self.timeline.segments.chunk_by(|a, b| a.stage == b.stage).map(|segments| Period {
            from: segments[0].from,
            to: segments[segments.len() - 1].to,
            name: self.problem.glossary.text(&self.problem.stages[segments[0].stage].name),
        });
        let x_range = (self.clock.start, self.clock.end);
        let kept = self.problem.kept.iter().map(|kept| Band {
            period: Period { from: self.clock.start, to: kept.until, name: "kept".to_owned() },
            kind: "kept",
            colour: palette::SLATE,
        });
        Lines {
            x_range,
            bands: kept.collect(),
            dates: self.dates(),
            chart: Chart::of(curves),
            stages: stages.collect(),
            ..Lines::default()
        }
    }
}
