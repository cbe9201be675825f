//! The command line: a file a command.

mod answer;
mod caller;
mod check;
mod compare;
mod completions;
mod console;
mod draws_flag;
mod examples;
mod failure;
mod fit;
mod hosted;
mod import;
mod plan_flags;
mod problem_flags;
mod process;
mod scan;
mod simulate;
mod solve;
mod solver_flags;
mod status;
mod values;

use std::env;
use std::ffi::OsString;
use std::process::ExitCode;
use std::sync::{Arc, LazyLock};

use clap::{Parser, Subcommand};

use crate::nlp::IPOPT_VERSION;
use crate::stack;
use answer::Answer;
use caller::Shared;
use console::Console;
use failure::Failure;
pub use hosted::{Report, run_command};

static VERSION: LazyLock<String> =
    LazyLock::new(|| format!("{} (IPOPT {IPOPT_VERSION})", env!("CARGO_PKG_VERSION")));

const GETTING_STARTED: &str = "\
To begin:
  epiopt solve lockdown               solve a built-in example
  epiopt examples lockdown --out .    copy its file here, to edit
  epiopt solve lockdown.toml --set budget=5

Exit codes: 0 done; 1 no solution, or the methods disagree; 2 bad input or usage.";

#[derive(Parser)]
#[command(name = "epiopt", about, version = VERSION.as_str(), after_help = GETTING_STARTED)]
#[command(args_override_self = true)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// For the R package: with --json, wrap the result with its summary and its files
    #[arg(long, global = true, hide = true)]
    with_summary: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Find the optimal schedule, and verify it
    Solve(solve::Arguments),
    /// Solve by the direct method and by the sweep, and judge whether they agree
    Compare(compare::Arguments),
    /// Integrate the model under a policy or a file of controls
    Simulate(simulate::Arguments),
    /// Solve over a grid of parameter values
    Scan(scan::Arguments),
    /// Estimate parameters from data, with their intervals
    Fit(fit::Arguments),
    /// Validate a problem file and print the model's size, without solving
    Check(check::Arguments),
    /// Print an SBML model as a problem file
    Import(import::Arguments),
    /// List the built-in problems, print one, or copy them into a folder
    Examples(examples::Arguments),
    /// Print a script that completes commands and flags in a shell
    Completions(completions::Arguments),
}

/// Runs the `epiopt` command on the arguments of this process, and returns its exit code.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    run_program(env::args_os().collect()).into()
}

/// Makes this process the `epiopt` command, with its streams and signals. The first argument is its name.
#[doc(hidden)]
pub fn run_program(arguments: Vec<OsString>) -> u8 {
    process::keep_freed_memory();
    // Found without the parser, since a mistake in the arguments must be JSON too.
    let console = Console { json: arguments.iter().any(|argument| argument == "--json") };
    let outcome = match Arguments::try_parse_from(arguments) {
        Ok(Arguments { command, with_summary }) => {
            let caller: Shared = Arc::new(console);
            stack::with_room(|| console.present(&command.run(&caller)?, with_summary))
        }
        Err(help) if !help.use_stderr() => console::show(&help),
        Err(mistake) => Err(Failure::Usage(mistake)),
    };
    outcome.unwrap_or_else(|failure| console.fail(&failure)) as u8
}

impl Command {
    fn run(self, caller: &Shared) -> Result<Answer, Failure> {
        match self {
            Self::Solve(arguments) => solve::run(arguments, caller),
            Self::Compare(arguments) => compare::run(arguments, caller),
            Self::Simulate(arguments) => simulate::run(arguments, caller),
            Self::Scan(arguments) => scan::run(arguments, caller),
            Self::Fit(arguments) => fit::run(arguments, caller),
            Self::Check(arguments) => check::run(arguments, caller),
            Self::Import(arguments) => import::run(arguments, caller),
            Self::Examples(arguments) => examples::run(arguments),
            Self::Completions(arguments) => Ok(completions::run(arguments)),
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn the_flags_are_consistent() {
        Arguments::command().debug_assert();
    }
}
