//! The `panjpeg` command.

#![forbid(unsafe_code)]

#[cfg(target_os = "linux")]
mod affinity;
mod commands;
mod failure;
mod flags;
mod image;
mod input;
mod output;
mod pending_file;
mod terminal;
mod threads;

use std::process::ExitCode;
use std::sync::Arc;

use clap::{Parser, Subcommand};
use panjpeg::internal::ranges;

use crate::flags::ArgExt;
use crate::input::Context;
use crate::terminal::Terminal;

const AFTER_HELP: &str = "\
Examples:
  panjpeg decode photo.jpg photo.png
  panjpeg encode photo.png photo.jpg --quality 85 --progressive
  panjpeg transform photo.jpg turned.jpg --rotate 90
  panjpeg info photo.jpg
  panjpeg check photo.jpg

Exit status:
  0  success; any warnings are on standard error
  1  failure, or check found a violation
  2  usage error
  3  damaged input; the recoverable part was written";

/// A memory-safe codec for the JPEG family.
#[derive(Parser)]
#[command(name = "panjpeg", version, after_long_help = AFTER_HELP, max_term_width = 80)]
#[command(after_help = "Use --help for examples, and COMMAND --help for every flag.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Threads, {range}; 0 uses all cores
    #[arg(long, global = true, value_name = "N", default_value_t = 0, u32_in = ranges::THREADS, display_order = 900)]
    threads: u32,
}

#[derive(Subcommand)]
enum Command {
    Decode(commands::decode::Decode),
    Encode(Box<commands::encode::Encode>),
    Transform(Box<commands::transform::Transform>),
    Compose(Box<commands::compose::Compose>),
    Info(commands::info::Info),
    Check(commands::check::Check),
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let terminal = Arc::new(Terminal::new());
    let context = &Context { threads: threads::resolve(cli.threads), terminal };
    let result = match cli.command {
        Command::Decode(command) => command.run(context),
        Command::Encode(command) => command.run(context),
        Command::Transform(command) => command.run(context),
        Command::Compose(command) => command.run(context),
        Command::Info(command) => command.run(context),
        Command::Check(command) => command.run(context),
    };
    context.terminal.finish();
    result.map_or_else(|failure| failure.report(&context.terminal), |()| ExitCode::SUCCESS)
}
