//! The `panjpeg` command.

#![forbid(unsafe_code)]

mod commands;
mod draft;
mod failure;
mod flags;
mod input;
mod output;
mod picture;
#[cfg(target_os = "linux")]
mod placement;
mod terminal;
mod threads;

use std::process::ExitCode;

use clap::{Parser, Subcommand, value_parser};

const AFTER_HELP: &str = "\
Examples:
  panjpeg decode photo.jpg photo.png
  panjpeg encode photo.png photo.jpg --quality 85 --progressive
  panjpeg transform photo.jpg turned.jpg --rotate 90
  panjpeg info photo.jpg
  panjpeg check photo.jpg

Exit status:
  0  done; any warnings are on standard error
  1  failed, or check found a violation
  2  wrong usage
  3  the input is damaged, and what could be recovered was written";

/// A memory-safe codec for the JPEG family.
#[derive(Parser)]
#[command(name = "panjpeg", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// The most threads to use, or 0 for one on each core; the output is the same with any number
    #[arg(long, global = true, value_name = "N", default_value_t = 0, value_parser = value_parser!(u32).range(..=256))]
    threads: u32,
}

#[derive(Subcommand)]
enum Command {
    Decode(commands::Decode),
    Encode(Box<commands::Encode>),
    Transform(Box<commands::Transform>),
    Compose(Box<commands::Compose>),
    Info(commands::Info),
    Check(commands::Check),
}

fn main() -> ExitCode {
    terminal::start();
    let cli = Cli::parse();
    threads::set(cli.threads);
    let result = match cli.command {
        Command::Decode(command) => command.run(),
        Command::Encode(command) => command.run(),
        Command::Transform(command) => command.run(),
        Command::Compose(command) => command.run(),
        Command::Info(command) => command.run(),
        Command::Check(command) => command.run(),
    };
    terminal::finish();
    result.map_or_else(|failure| failure.report(), |()| ExitCode::SUCCESS)
}
