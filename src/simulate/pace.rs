//! Chooses between the explicit and the implicit stepper by what each costs a unit of time, and
//! ends an integration that neither can finish.

/// The explicit steps between two looks at the pace, at first.
const EXPLICIT_WINDOW: f64 = 300.0;
const IMPLICIT_WINDOW: f64 = 40.0;
/// The work allowed in all; an explicit step costs about 1 a state. A large model gets more.
const LEAST_BUDGET: f64 = 2e7;
/// The share of the budget that few honest integrations need.
const SUSPICIOUS: f64 = 0.05;
/// A pace that would need this many budgets is a crawl.
const HOPELESS: f64 = 100.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Advice {
    Continue,
    Switch,
    /// Given when the integration has taken suspiciously long, or crawls.
    Loosen,
    GiveUp,
}

pub struct Pace {
    end: f64,
    explicit_cost: f64,
    implicit_cost: f64,
    explicit_window: f64,
    /// The work a unit of time in the last explicit window.
    explicit_rate: f64,
    window_start: f64,
    window_steps: f64,
    spent: f64,
    budget: f64,
    has_crawled: bool,
}

impl Pace {
    pub fn new(size: usize, start: f64, end: f64) -> Self {
        let size = size as f64;
        // Two sparse factorisations, and the solves of a few Newton steps.
        let implicit_cost = 80.0 + size * size.min(30.0);
        Self {
            end,
            explicit_cost: 10.0 + size,
            implicit_cost,
            explicit_window: EXPLICIT_WINDOW,
            explicit_rate: 0.0,
            window_start: start,
            window_steps: 0.0,
            spent: 0.0,
            budget: (20_000.0 * implicit_cost).max(LEAST_BUDGET),
            has_crawled: false,
        }
    }

    /// Counts a step whose length the error, and not a sample or a break, has set.
    pub fn count(&mut self, time: f64, implicit: bool) -> Advice {
        let (cost, window) = match implicit {
            true => (self.implicit_cost, IMPLICIT_WINDOW),
            false => (self.explicit_cost, self.explicit_window),
        };
        self.spent += cost;
        self.window_steps += 1.0;
        if self.spent > self.budget {
            return Advice::GiveUp;
        }
        if (self.spent - cost..self.spent).contains(&(SUSPICIOUS * self.budget)) {
            return Advice::Loosen;
        }
        if self.window_steps < window {
            return Advice::Continue;
        }
        let rate = cost * self.window_steps / (time - self.window_start);
        (self.window_start, self.window_steps) = (time, 0.0);
        // A crawl that could never finish need not be waited for, and its many steps pile up rounding errors.
        let is_hopeless = rate * (self.end - time) > HOPELESS * self.budget;
        if is_hopeless
            && self.spent > 0.2 * SUSPICIOUS * self.budget
            && !std::mem::replace(&mut self.has_crawled, true)
        {
            return Advice::Loosen;
        }
        let switch = if implicit {
            rate > self.explicit_rate
        } else {
            self.explicit_rate = rate;
            rate * (self.end - time) > 10.0 * IMPLICIT_WINDOW * self.implicit_cost
        };
        if switch && implicit {
            self.explicit_window *= 2.0;
        }
        if switch { Advice::Switch } else { Advice::Continue }
    }
}
