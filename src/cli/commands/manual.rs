//! The `completions` and `man` commands.

use std::path::PathBuf;

use densify::{Destination, Error, ErrorKind, Result};

use crate::cli::context::{Context, Outcome};

/// Print a shell's completion script
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  densify completions bash -o ~/.local/share/bash-completion/completions/densify"
)]
pub(super) struct CompletionsArgs {
    /// The shell
    shell: clap_complete::Shell,
}

/// Print the man page, or write one for each command
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  densify man | man -l -\n  densify man --dir ~/.local/share/man/man1"
)]
pub(super) struct ManArgs {
    /// Write densify.1, densify-run.1 and so on to DIR
    #[arg(long, value_name = "DIR", conflicts_with = "output")]
    dir: Option<PathBuf>,
}

pub(super) fn completions(
    args: &CompletionsArgs,
    mut main: clap::Command,
    context: &Context,
) -> Result<Outcome> {
    // The generator panics when a write fails, so it gets a buffer.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut main, "densify", &mut script);
    context.write(|out| Ok(out.write_all(&script)?))?;
    Ok(Outcome::Done)
}

pub(super) fn man(args: &ManArgs, main: clap::Command, context: &Context) -> Result<Outcome> {
    let mut main = main.disable_help_subcommand(true);
    main.build();
    let Some(folder) = &args.dir else {
        context.write(|out| Ok(clap_mangen::Man::new(main).render(out)?))?;
        return Ok(Outcome::Done);
    };
    std::fs::create_dir_all(folder).map_err(|cause| {
        let message = format!("cannot write {}: {cause}", folder.display());
        Error::new(ErrorKind::Output(cause.kind()), message)
    })?;
    for command in main.get_subcommands().chain([&main]) {
        let page = clap_mangen::Man::new(command.clone());
        Destination::File(&folder.join(page.get_filename())).write(|out| Ok(page.render(out)?))?;
    }
    Ok(Outcome::Done)
}
