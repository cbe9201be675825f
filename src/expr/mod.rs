//! Expressions: a shared graph, its exact derivatives, and flat tapes that evaluate it.

mod derivative;
mod foreign;
mod graph;
mod interval;
mod kernel;
mod operation;
mod operator;
mod parser;
mod syntax;
mod tape;
#[cfg(test)]
pub(crate) mod tests;
mod token;

pub use graph::{Expr, Graph, Node, Symbol};
pub use interval::{Enclosure, Interval};
pub use kernel::Kernel;
pub use operation::{Binary, Unary};
pub use operator::{Compiled, Operator, Partial};
pub use parser::{MAX_NESTING, parse};
pub use syntax::{Comparator, Form, Loop, Reduction, Syntax, SyntaxError};
pub use tape::{LANES, Lanes, Tape};
pub use token::{canonical, is_blank, is_name};
