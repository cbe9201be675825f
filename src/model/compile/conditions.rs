//! `if`, comparisons and logic. A condition is 1 where it holds, and 0 elsewhere.

use super::context::{Lowered, Term, Uses};
use super::lower::Lowering;
use super::smooth::Smooth;
use crate::expr::{Binary, Comparator, Expr, Form, Syntax};

impl<'a> Lowering<'_, 'a> {
    /// `if(condition, a, b)`. A branch that is never taken need not have a value.
    pub(super) fn branch(&mut self, whole: &'a Syntax, [condition, a, b]: [&'a Syntax; 3]) -> Lowered {
        let first = self.builder.switches.count();
        let holds = self.truth(condition)?;
        if let Some(number) = self.builder.as_number(holds.expr) {
            let (taken, other) = if number == 0.0 { (b, a) } else { (a, b) };
            self.mention(other, true)?;
            return self.term(taken).map(|term| Term { uses: term.uses | holds.uses, ..term });
        }
        self.blame_switches(first, whole, holds.uses, |smooth| Some(smooth.branch(condition, a, b)));
        let (a, b) = (self.term(a)?, self.term(b)?);
        let expr = self.builder.graph.select(holds.expr, a.expr, b.expr);
        Ok(Term { expr, uses: holds.uses | a.uses | b.uses })
    }

    /// A condition that is used as a number, as in `beta*(t > 10)`.
    pub(super) fn indicator(&mut self, condition: &'a Syntax) -> Lowered {
        let first = self.builder.switches.count();
        let holds = self.truth(condition)?;
        self.blame_switches(first, condition, holds.uses, |smooth| {
            Some(format!("({})", smooth.weight(condition)))
        });
        Ok(holds)
    }

    /// Whether `condition` holds. A number holds unless it is 0.
    pub(super) fn truth(&mut self, condition: &'a Syntax) -> Lowered {
        self.builder.spend(1, self.place(condition))?;
        let holds = match &condition.form {
            Form::Comparison(first, rest) => self.comparison(condition, first, rest)?,
            Form::All(parts) => self.all(parts, false)?,
            Form::Any(parts) => self.all(parts, true).map(|none| self.negated(none))?,
            Form::Not(operand) => self.truth(operand).map(|holds| self.negated(holds))?,
            _ => match self.term(condition)? {
                term if self.builder.switches.truths.contains(&term.expr) => term,
                term => self.compare(condition, term, Comparator::Unequal, Term::constant(Expr::ZERO)),
            },
        };
        self.builder.switches.truths.insert(holds.expr);
        Ok(holds)
    }

    fn negated(&mut self, holds: Term) -> Term {
        Term { expr: self.builder.graph.not(holds.expr), ..holds }
    }

    /// Whether all `parts` hold, or if `negated` none. Those after one that decides need no value.
    fn all(&mut self, parts: &'a [Syntax], negated: bool) -> Lowered {
        let mut all = Term::constant(Expr::ONE);
        for part in parts {
            if self.builder.as_number(all.expr) == Some(0.0) {
                self.mention(part, true)?;
                continue;
            }
            let next = self.truth(part).map(|holds| if negated { self.negated(holds) } else { holds })?;
            all = Term { expr: self.builder.graph.when(all.expr, next.expr), uses: all.uses | next.uses };
        }
        Ok(all)
    }

    fn comparison(
        &mut self,
        whole: &'a Syntax,
        first: &'a Syntax,
        rest: &'a [(Comparator, Syntax)],
    ) -> Lowered {
        let set = self.set_of_labels(&whole.parts());
        let side = |this: &mut Self, side| match set {
            Some(set) => this.position(side, set).map(|position| this.constant(position as f64)),
            None => this.term(side),
        };
        let (mut previous, mut all) = (side(self, first)?, Term::constant(Expr::ONE));
        for (comparator, next) in rest {
            let next = side(self, next)?;
            let holds = self.compare(whole, previous, *comparator, next);
            all = Term { expr: self.builder.graph.when(all.expr, holds.expr), uses: all.uses | holds.uses };
            previous = next;
        }
        Ok(all)
    }

    /// The set by whose order `sides` compare, if they are labels and not numbers.
    fn set_of_labels(&self, sides: &[&Syntax]) -> Option<usize> {
        let has_label = sides.iter().any(|side| matches!(side.form, Form::Label(_)));
        sides.iter().find_map(|side| {
            let word = side.as_word()?;
            let is_index = self.in_subscript || has_label || self.builder.names.find(word).is_none();
            let index = if has_label { self.index(word) } else { self.worded_index(side) };
            index.filter(|_| is_index).map(|index| index.set)
        })
    }

    fn compare(&mut self, whole: &Syntax, a: Term, comparator: Comparator, b: Term) -> Term {
        let uses = a.uses | b.uses;
        let mut at_most = |low: Term, high: Term| {
            let expr = self.builder.graph.binary(Binary::AtMost, low.expr, high.expr);
            self.note_switch(expr, whole);
            expr
        };
        let holds = match comparator {
            Comparator::AtMost | Comparator::Above => at_most(a, b),
            Comparator::AtLeast | Comparator::Below => at_most(b, a),
            Comparator::Equal | Comparator::Unequal => {
                let (below, above) = (at_most(a, b), at_most(b, a));
                self.warn_of_an_instant(whole, [a, b]);
                self.builder.graph.when(below, above)
            }
        };
        let is_negated = matches!(comparator, Comparator::Above | Comparator::Below | Comparator::Unequal);
        Term { expr: if is_negated { self.builder.graph.not(holds) } else { holds }, uses }
    }

    fn warn_of_an_instant(&mut self, whole: &Syntax, sides: [Term; 2]) {
        let is_time = |side: &&Syntax| side.as_word() == Some("t");
        let is_timed = sides.iter().any(|side| side.uses.includes(Uses::TIME));
        if !self.builder.sections.discrete && is_timed && whole.parts().iter().any(is_time) {
            let message = "the time has this value for an instant only, which changes nothing; \
                           write a period, as in `10 <= t < 11`, or give a stage a `jump`";
            self.builder.findings.warn(self.place(whole), message);
        }
    }

    /// Counts the names in `syntax` as used, though it is not lowered. If `is_strict`, they must exist.
    fn mention(&mut self, syntax: &'a Syntax, is_strict: bool) -> Lowered<()> {
        if let Form::Name { name, subscripts } = &syntax.form {
            match self.builder.names.find(name) {
                Some(name) => self.builder.names[name].used = true,
                None if is_strict && name != "t" && self.index(name).is_none() => {
                    self.name(syntax, name, subscripts)?;
                }
                None => {}
            }
        }
        // A sum brings indices of its own, and a comparison may have bare labels.
        let is_strict = is_strict && !matches!(syntax.form, Form::Reduction(_) | Form::Comparison(..));
        syntax.parts().into_iter().try_for_each(|part| self.mention(part, is_strict))
    }

    /// Makes `whole` the place of the switches from `first` on, with `form` to paste in its stead.
    pub(super) fn blame_switches(
        &mut self,
        first: usize,
        whole: &Syntax,
        uses: Uses,
        form: impl FnOnce(&Smooth<'_>) -> Option<String>,
    ) {
        let place = self.place(whole);
        if !Uses::TIME.includes(uses.without(Uses::STAGED)) {
            let smooth = Smooth { text: &self.text.content };
            self.builder.switches.blame(first, place, || smooth.help(uses, form(&smooth)));
        }
    }

    pub(super) fn note_switch(&mut self, expr: Expr, syntax: &Syntax) {
        if self.builder.graph.is_switch(expr) {
            let place = self.place(syntax);
            self.builder.switches.note(expr, place);
        }
    }
}
