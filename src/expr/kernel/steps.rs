//! The compiled loops, and their evaluation.
//!
//! Everything is inlined, so that it is compiled for the instruction set chosen at run time.

use pulp::{Arch, Simd, WithSimd};

use super::WIDTH;
use super::items::Code;
use super::rows::Rows;
use crate::expr::Binary;

/// What starting a loop, and a call such as `exp`, cost in scalar instructions.
const LOOP_COST: usize = 3;
const CALL_COST: usize = 6;

/// Neighbouring registers.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub start: usize,
    pub len: usize,
}

/// The registers from `start` on if it `moves`, or else that one throughout.
#[derive(Clone, Copy, Debug)]
pub struct Operand {
    pub start: usize,
    pub moves: bool,
}

#[derive(Clone, Debug)]
pub enum Action {
    Each(Code, Operand, Operand),
    /// The sum of the pairs' products.
    Sum(Vec<(Operand, Operand)>),
    /// One operation, on a pair of registers for each target.
    Scattered(Code, Vec<[u32; 2]>),
    Rows(Rows),
}

/// It reads only registers before its target, which has room for whole vectors.
#[derive(Clone, Debug)]
pub struct Step {
    pub target: Span,
    pub action: Action,
}

#[derive(Clone, Debug)]
pub struct Steps {
    pub steps: Vec<Step>,
    pub initial_registers: Vec<f64>,
    pub outputs: Vec<Span>,
}

impl Steps {
    pub fn cost(&self) -> usize {
        let of_step = |Step { target, action }: &Step| {
            let vector_loop = LOOP_COST + target.len / WIDTH;
            match action {
                Action::Each(Code::Binary(Binary::Mul | Binary::Div), ..) => vector_loop,
                Action::Sum(pairs) => pairs.len() * vector_loop,
                Action::Scattered(Code::Binary(Binary::Mul | Binary::Div), _) => LOOP_COST + target.len,
                Action::Each(..) | Action::Scattered(..) => CALL_COST * target.len,
                Action::Rows(rows) => rows.cost(),
            }
        };
        let copies = self.outputs.iter().map(|span| 1 + span.len / WIDTH);
        self.steps.iter().map(of_step).chain(copies).sum()
    }

    pub fn evaluate(&self, registers: &mut [f64], values: &mut [f64]) {
        Arch::new().dispatch(Evaluation { steps: &self.steps, registers });
        let mut filled = 0;
        for &Span { start, len } in &self.outputs {
            match len.min(values.len() - filled) {
                0 => return,
                1 => values[filled] = registers[start],
                len => values[filled..][..len].copy_from_slice(&registers[start..][..len]),
            }
            filled = values.len().min(filled + len);
        }
    }
}

struct Evaluation<'a> {
    steps: &'a [Step],
    registers: &'a mut [f64],
}

impl WithSimd for Evaluation<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for Step { target, action } in self.steps {
            let (known, rest) = self.registers.split_at_mut(target.start);
            let padded = &mut rest[..target.len.next_multiple_of(WIDTH)];
            match *action {
                Action::Each(Code::Binary(Binary::Mul), a, b) => {
                    each::<S, Multiply>(simd, padded, known, a, b)
                }
                Action::Each(Code::Binary(Binary::Div), a, b) => {
                    // Dividing the padding would fill it with NaN, which slows the rows that lie over it.
                    let whole = target.len / WIDTH * WIDTH;
                    each::<S, Divide>(simd, &mut padded[..whole], known, a, b);
                    for index in whole..target.len {
                        padded[index] = known[a.at(index)] / known[b.at(index)];
                    }
                }
                Action::Each(code, a, b) => {
                    let pairs = (0..target.len).map(|index| [a.at(index), b.at(index)]);
                    one_by_one(code, padded, known, pairs);
                }
                Action::Sum(ref pairs) => {
                    each::<S, Multiply>(simd, padded, known, pairs[0].0, pairs[0].1);
                    for &(weight, operand) in &pairs[1..] {
                        each::<S, Accumulate>(simd, padded, known, weight, operand);
                    }
                }
                Action::Scattered(code, ref pairs) => {
                    one_by_one(code, padded, known, pairs.iter().map(|&[a, b]| [a as usize, b as usize]));
                }
                Action::Rows(ref rows) => rows.multiply(simd, known, padded),
            }
        }
    }
}

impl Operand {
    #[inline(always)]
    fn at(self, index: usize) -> usize {
        if self.moves { self.start + index } else { self.start }
    }
}

/// A trait and no closure, which would not be sure to be inlined.
trait Arithmetic {
    fn apply<S: Simd>(simd: S, target: S::f64s, a: S::f64s, b: S::f64s) -> S::f64s;
}

struct Multiply;
struct Divide;
struct Accumulate;

impl Arithmetic for Multiply {
    #[inline(always)]
    fn apply<S: Simd>(simd: S, _: S::f64s, a: S::f64s, b: S::f64s) -> S::f64s {
        simd.mul_f64s(a, b)
    }
}

impl Arithmetic for Divide {
    #[inline(always)]
    fn apply<S: Simd>(simd: S, _: S::f64s, a: S::f64s, b: S::f64s) -> S::f64s {
        simd.div_f64s(a, b)
    }
}

impl Arithmetic for Accumulate {
    #[inline(always)]
    fn apply<S: Simd>(simd: S, target: S::f64s, a: S::f64s, b: S::f64s) -> S::f64s {
        simd.mul_add_e_f64s(a, b, target)
    }
}

#[inline(always)]
fn each<S: Simd, A: Arithmetic>(simd: S, targets: &mut [f64], known: &[f64], a: Operand, b: Operand) {
    let targets = S::as_mut_simd_f64s(targets).0.iter_mut();
    let (all_a, all_b) = (S::as_simd_f64s(&known[a.start..]).0, S::as_simd_f64s(&known[b.start..]).0);
    let (one_a, one_b) = (simd.splat_f64s(known[a.start]), simd.splat_f64s(known[b.start]));
    if a.moves && b.moves {
        for ((target, &a), &b) in targets.zip(all_a).zip(all_b) {
            *target = A::apply(simd, *target, a, b);
        }
    } else if a.moves {
        for (target, &a) in targets.zip(all_a) {
            *target = A::apply(simd, *target, a, one_b);
        }
    } else if b.moves {
        for (target, &b) in targets.zip(all_b) {
            *target = A::apply(simd, *target, one_a, b);
        }
    } else {
        for target in targets {
            *target = A::apply(simd, *target, one_a, one_b);
        }
    }
}

#[inline(never)]
fn one_by_one(code: Code, targets: &mut [f64], known: &[f64], pairs: impl Iterator<Item = [usize; 2]>) {
    let all = targets.iter_mut().zip(pairs);
    match code {
        Code::Binary(Binary::Mul) => all.for_each(|(target, [a, b])| *target = known[a] * known[b]),
        Code::Binary(Binary::Div) => all.for_each(|(target, [a, b])| *target = known[a] / known[b]),
        Code::Binary(operation) => {
            all.for_each(|(target, [a, b])| *target = operation.value(known[a], known[b]))
        }
        Code::Unary(operation) => all.for_each(|(target, [a, _])| *target = operation.value(known[a])),
        Code::Sum => unreachable!("sums are rows"),
    }
}
