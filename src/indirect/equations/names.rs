//! The names of a problem's symbols, and of those that the conditions add.

use rustc_hash::FxHashSet;

use super::notation::Notation;
use crate::expr::{Expr, Graph, Symbol};
use crate::indirect::formulation::{Constant, Formulation};
use crate::model::Problem;

pub struct Names<'p> {
    problem: &'p Problem,
    pub notation: Notation,
    taken: FxHashSet<String>,
    constants: Vec<String>,
    /// As printed, for each `Symbol::Auxiliary`.
    auxiliary: Vec<String>,
}

impl<'p> Names<'p> {
    pub fn new(problem: &'p Problem, formulation: &Formulation, notation: Notation) -> Self {
        let taken = (problem.parameters.keys())
            .chain(problem.states.iter().map(|state| &state.name))
            .chain(problem.controls.iter().map(|control| &control.name))
            .chain(problem.variables.iter().map(|variable| &variable.name))
            .chain(problem.series.iter().map(|series| &series.name));
        let mut names = Self {
            problem,
            notation,
            taken: taken.cloned().collect(),
            constants: Vec::new(),
            auxiliary: Vec::new(),
        };
        for constant in &formulation.constants {
            let name = match *constant {
                Constant::Variable(index) => notation.name(&problem.variables[index].name),
                Constant::Initial(index) => names.coin("initial", &problem.states[index].name),
                Constant::Peak(functional) => names.of(Symbol::Functional(functional)),
            };
            names.constants.push(name);
        }
        names
    }

    /// `stem_subscript`, with a number after the stem if the problem has that name already.
    pub fn unused(&self, stem: &str, subscript: &str) -> String {
        let subscript: String =
            subscript.chars().map(|c| if c == '.' || c.is_whitespace() { '_' } else { c }).collect();
        let numbered = (2..).map(|number| format!("{stem}{number}_{subscript}"));
        let mut candidates = std::iter::once(format!("{stem}_{subscript}")).chain(numbered);
        candidates.find(|name| !self.taken.contains(name)).unwrap_or_default()
    }

    /// A new name, as printed.
    pub fn coin(&mut self, stem: &str, subscript: &str) -> String {
        let name = self.unused(stem, subscript);
        let printed = self.notation.name(&name);
        self.taken.insert(name);
        printed
    }

    /// A new symbol that prints as `printed`.
    pub fn symbol(&mut self, graph: &mut Graph, printed: String) -> Expr {
        self.auxiliary.push(printed);
        graph.symbol(Symbol::Auxiliary(self.auxiliary.len() - 1))
    }

    pub fn of(&self, symbol: Symbol) -> String {
        let problem = self.problem;
        match symbol {
            Symbol::State(index) => self.notation.name(&problem.states[index].name),
            Symbol::Control(index) => self.notation.name(&problem.controls[index].name),
            Symbol::Variable(index) => self.constants[index].clone(),
            Symbol::Series(index) => self.notation.name(&problem.series[index].name),
            Symbol::Time => "t".to_owned(),
            Symbol::Lag(index) => {
                format!("{}(t - {})", self.of(problem.lags[index].source), problem.lags[index].delay)
            }
            Symbol::Functional(index) => match index.checked_sub(problem.functionals.len()) {
                Some(state) => self.at(&self.of(Symbol::State(state)), "end"),
                None => self.notation.name(&self.unused("F", &(index + 1).to_string())),
            },
            Symbol::Parameter(index) => {
                self.notation.name(problem.parameters.get_index(index).map_or("?", |entry| entry.0))
            }
            Symbol::Auxiliary(index) => self.auxiliary[index].clone(),
        }
    }

    /// A capital such as H or J; if the problem uses it, `word` in text and a script letter in LaTeX.
    pub fn capital(&self, letter: &str, word: &str) -> String {
        match self.taken.contains(letter) {
            true => self.notation.pick(word.to_owned(), format!("\\mathcal{{{letter}}}")),
            false => letter.to_owned(),
        }
    }

    pub fn hamiltonian(&self) -> String {
        self.capital("H", "Hamiltonian")
    }

    /// ∂H/∂`symbol`.
    pub fn slope_of_hamiltonian(&self, symbol: Symbol) -> String {
        let (top, bottom) = (self.hamiltonian(), self.of(symbol));
        self.notation
            .pick(format!("d{top}/d{bottom}"), format!("\\frac{{\\partial {top}}}{{\\partial {bottom}}}"))
    }

    /// The time called `when`: `t_end`, `t_start`.
    pub fn time(&self, when: &str) -> String {
        self.notation.name(&self.unused("t", when))
    }

    /// `printed` at the time called `when`.
    pub fn at(&self, printed: &str, when: &str) -> String {
        format!("{printed}({})", self.time(when))
    }

    /// `printed` just before and just after the time called `when`.
    pub fn around(&self, printed: &str, when: &str) -> [String; 2] {
        ["-", "+"].map(|side| format!("{printed}({}{}{side})", self.time(when), self.notation.pick("", "^")))
    }
}
