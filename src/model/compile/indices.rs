//! Subscripts, and the sums that run over sets.

use std::borrow::Cow;

use super::Builder;
use super::context::{Index, Lowered, Role, Stop, Term, Uses};
use super::lower::Lowering;
use crate::expr::{Binary, Expr, Form, Reduction, Syntax};
use crate::model::document::Place;
use crate::model::limits::MAX_NESTING;
use crate::model::spelling::closest;

const SUBSCRIPT: Role =
    Role { subject: "a subscript", allows: Uses::NOTHING, advice: "it takes an index, or a label in quotes" };

impl Builder<'_> {
    pub(super) fn wrong_index_count(&mut self, name: usize, given: usize, place: Place) -> Stop {
        let declaration = &self.names[name];
        let (name, sets) = (declaration.name, &declaration.sets);
        let listed = sets.iter().map(|&set| self.sets[set].set.as_str()).collect::<Vec<_>>().join(", ");
        let (message, help) = match sets[..] {
            [] => (
                format!("`{name}` has no index"),
                "remove the brackets, or write `*` before them to multiply".to_owned(),
            ),
            [set] if given == 0 => (
                format!("`{name}` needs an index over `{listed}`"),
                format!(
                    "write `{name}[a]`, `{name}['{}']` or `sum({name}[a] for a in {listed})`",
                    self.sets[set].get(0)
                ),
            ),
            _ => {
                let noun = if sets.len() == 1 { "index" } else { "indices" };
                (
                    format!("`{name}` takes {} {noun}, not {given}", sets.len()),
                    format!("it is declared as `{name}[{listed}]`"),
                )
            }
        };
        self.findings.error_with(place, message, help)
    }
}

impl<'a> Lowering<'_, 'a> {
    /// The innermost index called `word`.
    pub(super) fn index(&self, word: &str) -> Option<&Index<'a>> {
        self.context.indices.iter().rfind(|index| index.name.as_deref() == Some(word))
    }

    /// The element of `name` that `subscripts` pick.
    pub(super) fn element(
        &mut self,
        syntax: &Syntax,
        name: usize,
        subscripts: &'a [Syntax],
    ) -> Lowered<usize> {
        if self.builder.names[name].size == 0 {
            return Err(Stop::Failed);
        } else if self.builder.names[name].sets.len() != subscripts.len() {
            return Err(self.builder.wrong_index_count(name, subscripts.len(), self.place(syntax)));
        }
        let mut element = 0;
        for (axis, subscript) in subscripts.iter().enumerate() {
            let set = self.builder.names[name].sets[axis];
            element = element * self.builder.sets[set].count() + self.position(subscript, set)?;
        }
        Ok(element)
    }

    /// The position in `set` of an index, a label, or arithmetic such as `i - 1`.
    pub(super) fn position(&mut self, subscript: &'a Syntax, set: usize) -> Lowered<usize> {
        let place = self.place(subscript);
        if let Some(word) = subscript.as_word() {
            if let Some(&Index { set: own, position, .. }) = self.index(word) {
                return self.carry_over(subscript, (own, position), set);
            } else if let Some(position) = self.builder.sets[set].position(self.written(subscript)) {
                return Ok(position);
            } else if self.builder.names.find(word).is_none() {
                return Err(self.unknown_index(subscript, word, set));
            }
        }
        if let Form::Label(label) = &subscript.form {
            return self.builder.find_label(label, set, place);
        }
        let labels = &self.builder.sets[set];
        let found = match self.offset_from_label(subscript, set) {
            Some(position) => (0.0..labels.count() as f64).contains(&position).then_some(position as usize),
            None if labels.position(self.written(subscript)).is_some() => {
                labels.position(self.written(subscript))
            }
            None => {
                let number = self.as_subscript(|this| this.term(subscript))?;
                self.builder.sets[set].position(&number.to_string())
            }
        };
        found.ok_or_else(|| self.outside(subscript, set))
    }

    /// The position that `a + 1` or `a - 1` means, for an index over labels that are not numbers.
    fn offset_from_label(&self, subscript: &Syntax, set: usize) -> Option<f64> {
        let Form::Chain(first, rest) = &subscript.form else { return None };
        let index = self.worded_index(first).filter(|index| index.set == set)?;
        match rest[..] {
            [(sign @ (Binary::Add | Binary::Sub), Syntax { form: Form::Number(offset), .. })]
                if offset.fract() == 0.0 =>
            {
                Some(sign.value(index.position as f64, offset))
            }
            _ => None,
        }
    }

    /// The index that `syntax` is, if its label is not a number.
    pub(super) fn worded_index(&self, syntax: &Syntax) -> Option<&Index<'a>> {
        self.index(syntax.as_word()?).filter(|index| {
            self.builder.sets[index.set].iter().take(MAX_NESTING).any(|label| label.parse::<f64>().is_err())
        })
    }

    /// The constant that `lower` gives where an index comes before any other name.
    fn as_subscript(&mut self, lower: impl FnOnce(&mut Self) -> Lowered) -> Lowered<f64> {
        let outer = (self.context.role, self.in_subscript);
        (self.context.role, self.in_subscript) = (&SUBSCRIPT, true);
        let term = lower(self);
        (self.context.role, self.in_subscript) = outer;
        Ok(self.builder.as_number(term?.expr).unwrap_or(f64::NAN))
    }

    /// The position in `set` of the label at which an index over `own` stands.
    fn carry_over(
        &mut self,
        subscript: &Syntax,
        (own, position): (usize, usize),
        set: usize,
    ) -> Lowered<usize> {
        let sets = &self.builder.sets;
        if own == set {
            return Ok(position);
        }
        sets[set].position(sets[own].get(position)).filter(|_| !sets.is_counted(own)).ok_or_else(|| {
            let (own, needed) = (&self.builder.sets[own].set, &self.builder.sets[set].set);
            let message = format!(
                "the index `{}` runs over `{own}`, but this subscript is over `{needed}`",
                self.written(subscript)
            );
            let help = format!("use an index over `{needed}`, or over a list of some of its labels");
            self.fail(subscript, message, help)
        })
    }

    fn unknown_index(&mut self, subscript: &Syntax, word: &str, set: usize) -> Stop {
        let (place, labels) = (self.place(subscript), &self.builder.sets[set]);
        let mut bound = self
            .context
            .indices
            .iter()
            .filter(|index| index.set == set)
            .filter_map(|index| index.name.as_deref());
        let help = || {
            Some(match (closest(word, labels.iter()), bound.rfind(|name| *name != labels.set)) {
                (Some(label), _) if word.len() > 2 => format!("did you mean the label `'{label}'`?"),
                (_, Some(index)) => format!("did you mean `{index}`?"),
                _ => format!(
                    "declare it in the key, as in `\"x[{word} in {0}]\"`, or with `sum(… for {word} in {0})`",
                    labels.set
                ),
            })
        };
        self.builder.findings.error_with_search(place, format!("unknown index `{word}`"), help)
    }

    /// " at a = child", for each index.
    pub(super) fn whereabouts(&self) -> String {
        let sets = &self.builder.sets;
        let at = |index: &Index<'_>| {
            Some(format!(" at {} = {}", index.name.as_ref()?, sets[index.set].get(index.position)))
        };
        self.context.indices.iter().filter_map(at).collect()
    }

    fn outside(&mut self, subscript: &Syntax, set: usize) -> Stop {
        let (labels, written, position) =
            (&self.builder.sets[set], self.written(subscript), self.whereabouts());
        let message = format!("`{written}` is not a label of the set `{}`{position}", labels.set);
        let mut help =
            format!("its labels run from `{}` to `{}`", labels.get(0), labels.get(labels.count() - 1));
        if !position.is_empty() {
            help += &format!(
                "; an element at the edge can have an entry of its own, as in `\"x['{}']\"`",
                labels.get(0)
            );
        }
        self.fail(subscript, message, help)
    }

    pub(super) fn reduction(&mut self, syntax: &Syntax, reduction: &'a Reduction) -> Lowered {
        let (operation, of_nothing) = match reduction.name.as_str() {
            "sum" => (Binary::Add, Some(Expr::ZERO)),
            "prod" => (Binary::Mul, Some(Expr::ONE)),
            "min" => (Binary::Min, None),
            "max" => (Binary::Max, None),
            other => {
                let help = format!("only sum, prod, min and max do; perhaps `{other}(sum(… for …))`");
                return Err(self.fail(syntax, format!("`{other}` does not run over a set"), help));
            }
        };
        let outer = self.context.indices.len();
        if outer + reduction.loops.len() > MAX_NESTING {
            return Err(self.fail(
                syntax,
                format!("more indices are nested than the limit of {MAX_NESTING}"),
                "name inner sums in [define]",
            ));
        }
        let sets = reduction
            .loops
            .iter()
            .map(|each| self.builder.find_set(&each.set, self.text.place_of(&each.set_span)));
        let sets = sets.collect::<Lowered<Vec<usize>>>()?;
        self.builder.spend(self.builder.sets.size(&sets), self.place(syntax))?;
        let indices = reduction.loops.iter().zip(sets).map(|(each, set)| Index {
            name: Some(Cow::Borrowed(&each.index)),
            set,
            position: 0,
        });
        self.context.indices.extend(indices);
        let total = self.accumulate(syntax, reduction, operation, outer);
        self.context.indices.truncate(outer);
        total?
            .or(of_nothing.map(Term::constant))
            .ok_or_else(|| self.fail(syntax, "no label passes the condition", "loosen it"))
    }

    /// Runs the indices from `first` on through all their labels, like the wheels of an odometer.
    fn accumulate(
        &mut self,
        whole: &Syntax,
        reduction: &'a Reduction,
        operation: Binary,
        first: usize,
    ) -> Lowered<Option<Term>> {
        let mut total = None;
        loop {
            if reduction.condition.as_ref().map_or(Ok(true), |condition| self.holds(condition))? {
                let next = self.term(&reduction.body)?;
                total = Some(total.map_or(Ok(next), |total| self.binary(whole, operation, total, next))?);
            }
            let turns_without_carry = |index: &mut Index<'_>| {
                index.position = (index.position + 1) % self.builder.sets[index.set].count();
                index.position > 0
            };
            if !self.context.indices[first..].iter_mut().rev().any(turns_without_carry) {
                return Ok(total);
            }
        }
    }

    fn holds(&mut self, condition: &'a Syntax) -> Lowered<bool> {
        Ok(self.as_subscript(|this| this.truth(condition))? != 0.0)
    }
}
