//! The spectral radius of a matrix that depends on what is being fitted, as an expression.

use super::context::{Lowered, Term, Uses};
use super::lower::Lowering;
use crate::expr::{Expr, Graph, Syntax};

/// The most rows. The expression has about 2·[`SQUARINGS`]·rows³ nodes.
const MAX_FITTED_ROWS: usize = 20;
const SQUARINGS: usize = 10;

impl Lowering<'_, '_> {
    pub(super) fn fitted_radius(&mut self, matrix: &Syntax, entries: &[Expr], size: usize) -> Lowered {
        let is_negative = entries.iter().any(|&entry| {
            self.builder.graph.evaluate(entry, |symbol| self.builder.fitted_guess(symbol)) < 0.0
        });
        if size > MAX_FITTED_ROWS || is_negative {
            let message = format!(
                "a matrix that is fitted may have {MAX_FITTED_ROWS} rows here, and no negative entry"
            );
            return Err(self.fail(
                matrix,
                message,
                "take the fitted parameter out of the matrix, as a factor of its radius",
            ));
        }
        self.permit(matrix, Uses::VARIABLES, || "a matrix that depends on what is being fitted".to_owned())?;
        self.builder.spend(2 * SQUARINGS * size.pow(3), self.place(matrix))?;
        Ok(Term { expr: radius_expr(&mut self.builder.graph, entries, size), uses: Uses::VARIABLES })
    }
}

/// For a matrix K without negative entries, ρ = 1ᵀ·K·M·1 / 1ᵀ·M·1, where M is a high power of K + s·I.
/// The shift s, a mean row sum, leaves no other eigenvalue as large as the greatest.
fn radius_expr(graph: &mut Graph, entries: &[Expr], size: usize) -> Expr {
    let (total, rows) = (sum(graph, entries), graph.constant(size as f64));
    let (shift, mut power) = (graph.div(total, rows), entries.to_vec());
    power.iter_mut().step_by(size + 1).for_each(|diagonal| *diagonal = graph.add(*diagonal, shift));
    for _ in 0..SQUARINGS {
        let total = sum(graph, &power);
        let scaled: Vec<Expr> = power.iter().map(|&entry| graph.div(entry, total)).collect();
        power = product(graph, &scaled, &scaled, size);
    }
    let image = product(graph, entries, &power, size);
    let (after, before) = (sum(graph, &image), sum(graph, &power));
    graph.div(after, before)
}

fn sum(graph: &mut Graph, terms: &[Expr]) -> Expr {
    terms.iter().fold(Expr::ZERO, |sum, &term| graph.add(sum, term))
}

fn product(graph: &mut Graph, a: &[Expr], b: &[Expr], size: usize) -> Vec<Expr> {
    let entry = |place: usize| {
        let (row, column) = (place / size, place % size);
        let terms: Vec<Expr> =
            (0..size).map(|k| graph.mul(a[row * size + k], b[k * size + column])).collect();
        sum(graph, &terms)
    };
    (0..size * size).map(entry).collect()
}
