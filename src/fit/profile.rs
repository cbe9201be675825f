//! Profile likelihood intervals.
//!
//! The profile of a quantity is the least misfit at each of its values, less the least of all. Its
//! root r = √(2·excess) is close to straight, so each side is walked outward in steps of r, and
//! Newton's method finds where r is 1.96.

use super::descent::Minimum;
use super::matrix::{add_scaled, difference};
use super::quantity::{Pin, Quantity};
use super::search::TIE;

/// The root at the ends of a 95% interval: the normal distribution's 97.5% quantile.
pub const ROOT_LIMIT: f64 = 1.959_963_984_540_054;
/// The excess of the misfit there.
pub const EXCESS_LIMIT: f64 = 0.5 * ROOT_LIMIT * ROOT_LIMIT;

/// The rise of the root that a step aims at.
const STRIDE: f64 = 0.7;
const ROOT_TOLERANCE: f64 = 2e-3;
/// A rise past the threshold within this share of the distance walked is a wall.
const WALL: f64 = 2e-4;
const MAX_STEPS: usize = 80;

/// Why a side of an interval ends where it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Limit {
    /// The likelihood falls to the threshold there.
    Data,
    /// A bound comes first.
    Bound,
    /// Nothing limits it.
    None,
    /// The profile could not be followed further.
    Unknown,
}

/// One side of a profile.
#[derive(Clone, Debug)]
pub struct Side {
    pub end: f64,
    pub limit: Limit,
    /// The points found on the way, in no order.
    pub pins: Vec<Pin>,
}

impl Side {
    /// A point that fits better than the supposed optimum, if the walk met one.
    pub fn improvement(&self) -> Option<&Pin> {
        self.pins.last().filter(|pin| pin.excess < -TIE)
    }
}

/// Walks down (`side` 0) or up (1), from the outermost of the `optima` that lie inside the interval.
pub fn walk(quantity: &Quantity<'_>, optima: &[Minimum], side: usize) -> Side {
    let (least, direction) = (optima[0].local.value, if side == 0 { -1.0 } else { 1.0 });
    let plausible = optima.iter().filter(|optimum| optimum.local.value - least < 0.99 * EXCESS_LIMIT);
    let starts = plausible.filter_map(|optimum| quantity.at_optimum(optimum, least));
    let Some((start, deviation)) =
        starts.max_by(|a, b| (direction * a.0.at).total_cmp(&(direction * b.0.at)))
    else {
        return Side { end: f64::NAN, limit: Limit::Unknown, pins: Vec::new() };
    };
    let pins = vec![start.clone()];
    let mut walk = Walk { quantity, least, side, direction, inside: start, outside: None, pins };
    let (end, limit) = walk.run(STRIDE * deviation);
    Side { end, limit, pins: walk.pins }
}

struct Walk<'a> {
    quantity: &'a Quantity<'a>,
    least: f64,
    side: usize,
    direction: f64,
    /// The outermost point known to lie in the interval.
    inside: Pin,
    /// The nearest value that seems to lie beyond it.
    outside: Option<f64>,
    pins: Vec<Pin>,
}

impl Walk<'_> {
    fn run(&mut self, mut stride: f64) -> (f64, Limit) {
        let (mut has_retried, is_constant) = (false, stride == 0.0);
        for _ in 0..MAX_STEPS {
            if let Some(limit) = self.quantity.limit_at(self.inside.at, self.side) {
                return (self.inside.at, limit);
            } else if is_constant {
                return (self.inside.at, Limit::Data);
            } else if stride <= 0.0 {
                break;
            }
            let wanted = self.quantity.clamp(self.inside.at + self.direction * stride);
            let pin = self.pin(wanted);
            self.pins.extend(pin.clone());
            if let Some(end) = pin.as_ref().and_then(|pin| self.conclusion(pin, stride)) {
                return end;
            }
            let aim = pin.as_ref().map(|pin| self.aim(pin));
            match &pin {
                Some(pin) if pin.excess < EXCESS_LIMIT => {
                    has_retried &= self.outside.is_some();
                    self.inside = pin.clone();
                }
                _ => self.outside = Some(pin.as_ref().map_or(wanted, |pin| pin.at)),
            }
            let ahead = |value: f64| self.direction * (value - self.inside.at);
            stride = match (self.outside.map(ahead), aim.map(ahead)) {
                (None, aim) => aim.filter(|aim| *aim > 0.0).unwrap_or(f64::INFINITY).min(3.0 * stride),
                // A profile seldom rises like a wall. More likely the minimisation beyond had failed.
                (Some(gap), _) if gap < WALL * ahead(self.pins[0].at).abs() && !self.is_near(gap) => {
                    if std::mem::replace(&mut has_retried, true) {
                        let is_wall = self.pins.iter().any(|pin| Some(pin.at) == self.outside);
                        return (self.inside.at, if is_wall { Limit::Data } else { Limit::Unknown });
                    }
                    self.outside = None;
                    (4.0 * gap).max(stride)
                }
                (Some(gap), aim) => {
                    aim.filter(|aim| (1e-3 * gap..0.999 * gap).contains(aim)).unwrap_or(0.5 * gap)
                }
            };
        }
        let is_runaway = self.outside.is_none() && self.inside.at.abs() > 1e9 * self.pins[0].at.abs();
        (self.inside.at, if is_runaway { Limit::None } else { Limit::Unknown })
    }

    /// Whether the slope at the inner point leads to the threshold within about `gap`.
    fn is_near(&self, gap: f64) -> bool {
        EXCESS_LIMIT - self.inside.excess < 10.0 * gap * self.inside.slope.abs()
    }

    /// Minimises from the line through the last two inner points, or failing that from the last.
    fn pin(&self, wanted: f64) -> Option<Pin> {
        let behind = |pin: &&Pin| self.direction * (self.inside.at - pin.at) > 0.0;
        let mut start = self.inside.point.clone();
        if let Some(before) = self.pins.iter().rfind(behind) {
            let share = ((wanted - self.inside.at) / (self.inside.at - before.at)).min(3.0);
            add_scaled(&mut start, share, &difference(&self.inside.point, &before.point));
        }
        let from = |start: &[f64]| self.quantity.pin(wanted, start, &self.inside, self.least);
        match from(&start) {
            Some(pin) if pin.excess < EXCESS_LIMIT + 0.5 || start == self.inside.point => Some(pin),
            first => {
                first.into_iter().chain(from(&self.inside.point)).min_by(|a, b| a.excess.total_cmp(&b.excess))
            }
        }
    }

    /// The end of the side, if `pin` shows it.
    fn conclusion(&self, pin: &Pin, stride: f64) -> Option<(f64, Limit)> {
        let moved = self.direction * (pin.at - self.inside.at);
        if pin.excess < -TIE {
            Some((pin.at, Limit::Unknown))
        } else if (pin.root() - ROOT_LIMIT).abs() < ROOT_TOLERANCE {
            let correction = self.aim(pin) - pin.at;
            let is_sound = correction.abs() < 0.02 * (pin.at - self.pins[0].at).abs();
            Some((self.quantity.clamp(if is_sound { pin.at + correction } else { pin.at }), Limit::Data))
        } else {
            // An output that does not follow its target, though that costs nothing, is held by bounds.
            let is_stuck = moved < 0.01 * stride && pin.excess < self.inside.excess + 0.01;
            (is_stuck && self.quantity.is_output()).then_some((pin.at, Limit::Bound))
        }
    }

    /// Where the root is one stride higher than at `pin`, or at its limit, by dr/dq = slope/r.
    fn aim(&self, pin: &Pin) -> f64 {
        let rise = (ROOT_LIMIT - pin.root()).min(STRIDE);
        pin.at + rise * pin.root().max(0.1) / pin.slope
    }
}
