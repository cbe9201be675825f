//! `epiopt completions`

use clap::{Args, CommandFactory};
use clap_complete::{Shell, generate};

use super::answer::Answer;

#[derive(Args)]
pub struct Arguments {
    /// The shell that will read the script
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub fn run(Arguments { shell }: Arguments) -> Answer {
    // `generate` panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    generate(shell, &mut super::Arguments::command(), "epiopt", &mut script);
    Answer::text(&(), String::from_utf8_lossy(&script).into_owned())
}
