//! Shares a total among claims: by priority, and among equals in proportion to their weights.

/// What one member of a pool may get.
#[derive(Clone, Copy, Debug)]
pub struct Claim {
    pub priority: f64,
    pub weight: f64,
    /// What it gets even if the total is too small.
    pub least: f64,
    /// No less than `least`, and perhaps infinite.
    pub most: f64,
}

impl Claim {
    /// What it gets if each unit of weight is due `level`.
    fn at(&self, level: f64) -> f64 {
        if self.weight > 0.0 { (level * self.weight).max(self.least).min(self.most) } else { self.least }
    }
}

/// Each claim's part of `total`. What nobody can take is left over. One NaN makes all parts NaN.
pub fn share_out(total: f64, claims: &[Claim]) -> Vec<f64> {
    let is_undefined = |claim: &Claim| [claim.priority, claim.weight, claim.most].iter().any(|x| x.is_nan());
    if total.is_nan() || claims.iter().any(is_undefined) {
        return vec![f64::NAN; claims.len()];
    }
    let mut parts: Vec<f64> = claims.iter().map(|claim| claim.least).collect();
    let mut spare = total - parts.iter().sum::<f64>();
    let mut order: Vec<usize> = (0..claims.len()).collect();
    order.sort_by(|&a, &b| claims[b].priority.total_cmp(&claims[a].priority));
    for equals in order.chunk_by(|&a, &b| claims[a].priority == claims[b].priority) {
        let group: Vec<Claim> = equals.iter().map(|&member| claims[member]).collect();
        let level = level_for(spare + handed_out(&group, 0.0), &group);
        for &member in equals {
            parts[member] = claims[member].at(level);
            spare -= parts[member] - claims[member].least;
        }
        // Rounding must not leave crumbs for the next in line.
        if level.is_finite() {
            break;
        }
    }
    parts
}

fn handed_out(claims: &[Claim], level: f64) -> f64 {
    claims.iter().map(|claim| claim.at(level)).sum()
}

/// The level at which `claims` take `amount` together; infinite if they cannot take as much.
/// What they take is piecewise linear in the level, and bends where a claim meets a limit.
fn level_for(amount: f64, claims: &[Claim]) -> f64 {
    let weighted = || claims.iter().filter(|claim| claim.weight > 0.0);
    let bends = weighted().flat_map(|claim| [claim.least / claim.weight, claim.most / claim.weight]);
    let mut bends: Vec<f64> = bends.filter(|level| level.is_finite()).chain([0.0]).collect();
    bends.sort_by(f64::total_cmp);
    let reached = bends.partition_point(|&level| handed_out(claims, level) < amount);
    let Some(from) = reached.checked_sub(1).map(|bend| bends[bend]) else { return 0.0 };
    let is_rising = |claim: &&Claim| (claim.least / claim.weight..claim.most / claim.weight).contains(&from);
    let slope: f64 = weighted().filter(is_rising).map(|claim| claim.weight).sum();
    let level = if slope > 0.0 { from + (amount - handed_out(claims, from)) / slope } else { f64::INFINITY };
    bends.get(reached).map_or(level, |&next| level.min(next))
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    fn claim(priority: f64, weight: f64, least: f64, most: f64) -> Claim {
        Claim { priority, weight, least, most }
    }

    #[test]
    fn what_a_full_group_cannot_take_is_passed_on_pro_rata() {
        let claims =
            [claim(0.0, 2.0, 0.0, 10.0), claim(0.0, 1.0, 0.0, 99.0), claim(0.0, 3.0, 0.0, f64::INFINITY)];
        assert_eq!(share_out(12.0, &claims), [4.0, 2.0, 6.0]);
        assert_eq!(share_out(90.0, &claims), [10.0, 20.0, 60.0]);
    }

    #[test]
    fn the_highest_priority_is_filled_first_once_all_have_their_least() {
        let claims = [claim(1.0, 1.0, 5.0, 50.0), claim(3.0, 1.0, 0.0, 30.0), claim(2.0, 1.0, 0.0, 50.0)];
        assert_eq!(share_out(60.0, &claims), [5.0, 30.0, 25.0]);
        assert_eq!(share_out(1.0, &claims), [5.0, 0.0, 0.0]);
        assert_eq!(share_out(f64::INFINITY, &claims), [50.0, 30.0, 50.0]);
    }

    #[test]
    fn all_that_can_be_taken_is_shared_out_in_order() {
        for seed in 0..2000 {
            let mut rng = Rng::with_seed(seed);
            let random = |_| {
                let least = if rng.bool() { 0.0 } else { rng.f64() };
                let room = [0.0, rng.f64(), 5.0 * rng.f64(), f64::INFINITY][rng.usize(..4)];
                claim(f64::from(rng.u8(..3)), 0.1 + rng.f64(), least, least + room)
            };
            let claims: Vec<Claim> = (0..1 + seed % 7).map(random).collect();
            let total = 10.0 * rng.f64();
            let parts = share_out(total, &claims);
            let sum = |part: fn(&Claim) -> f64| claims.iter().map(part).sum::<f64>();
            let due = total.clamp(sum(|claim| claim.least), sum(|claim| claim.most));
            assert!((parts.iter().sum::<f64>() - due).abs() < 1e-12, "seed {seed}");
            for (a, &has) in claims.iter().zip(&parts).filter(|(claim, part)| **part < claim.most - 1e-12) {
                for (b, &other) in
                    claims.iter().zip(&parts).filter(|(claim, part)| **part > claim.least + 1e-12)
                {
                    let is_fair = a.priority == b.priority && other / b.weight <= has / a.weight + 1e-12;
                    assert!(b.priority > a.priority || is_fair, "seed {seed}");
                }
            }
        }
    }
}
