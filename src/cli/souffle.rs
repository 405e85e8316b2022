//! Those of Soufflé's flags that scripts pass, and that `run` has no flag of its own for.
//!
//! Each is a pragma, has no effect on any result, or is refused by name.

use densify::Result;

use super::{context::usage, terminal};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Soufflé's options")]
pub(super) struct SouffleArgs {
    /// As `.pragma "KEY" "VALUE"`, in place of the program's own; may be repeated
    #[arg(short = 'P', long, value_name = "KEY:VALUE")]
    pragma: Vec<String>,
    /// Derive these relations only for the arguments that are asked about; `*` is all
    #[arg(short = 'm', long, value_name = "RELATIONS")]
    magic_transform: Option<String>,
    /// Do not do that for these
    #[arg(long, value_name = "RELATIONS")]
    magic_transform_exclude: Option<String>,
    /// Let a head take any value over its column's primitive type
    #[arg(long)]
    legacy: bool,

    /// No effect, since there is no compile step
    #[arg(short = 'c', long, short_alias = 'C', aliases = ["compile-many", "emit-statistics", "profile-frequency"], action = clap::ArgAction::Count)]
    compile: u8,
    #[arg(hide = true, short = 'z', long, short_aliases = ['a', 'W'], aliases = ["auto-schedule", "inline-exclude", "warn", "wno"])]
    disable_transformers: Vec<String>,

    #[arg(hide = true, long)]
    dl_program: Option<String>,
    #[arg(hide = true, short = 'g', long, short_aliases = ['G', 'N', 's'], aliases = ["generate-many", "generate-namespace", "swig"])]
    generate: Vec<String>,
    #[arg(hide = true, short = 't', long)]
    provenance: Option<String>,
    #[arg(hide = true, short = 'p')]
    profile_log: Option<String>,
    #[arg(hide = true, long)]
    live_profile: bool,
    #[arg(hide = true, short = 'r', long, alias = "show")]
    debug_report: Vec<String>,
    #[arg(hide = true, long)]
    preprocessor: Option<String>,
}

const NO_EXECUTABLE: &str =
    "there is no compile step; run the program with `densify run PROGRAM` each time";

impl SouffleArgs {
    /// Refuses the flags that ask for something other than a run.
    pub(super) fn check(&self) -> Result<()> {
        let refusals = [
            (self.dl_program.is_some(), "`--dl-program`", NO_EXECUTABLE),
            (
                !self.generate.is_empty(),
                "generating code (`-g`, `-G`, `-N`, `-s`, `--generate`, `--swig`)",
                NO_EXECUTABLE,
            ),
            (
                self.provenance.as_ref().is_some_and(|it| it != "none"),
                "`-t` (`--provenance`)",
                "`--explain FACT` prints a proof",
            ),
            (
                self.profile_log.is_some() || self.live_profile,
                "a profile's log (`-p`, `--live-profile`)",
                "`--profile` prints the time of each rule",
            ),
            (
                !self.debug_report.is_empty(),
                "a report on the compiler (`-r`, `--debug-report`, `--show`)",
                "`--plan` prints the strata and join orders",
            ),
            (
                self.preprocessor.is_some(),
                "`--preprocessor`",
                "the preprocessor is built in; `-M` and `-I` pass it macros and folders",
            ),
        ];
        let given = refusals.into_iter().find(|it| it.0);
        given.map_or(Ok(()), |(_, what, advice)| {
            Err(usage(format!("{what} is not supported")).help(advice))
        })
    }

    pub(super) fn pragmas(&self) -> Vec<(String, String)> {
        let given = self.pragma.iter().map(|it| it.split_once(':').unwrap_or((it, "")));
        let flags = [
            ("magic-transform", self.magic_transform.as_deref()),
            ("magic-transform-exclude", self.magic_transform_exclude.as_deref()),
            ("legacy", self.legacy.then_some("")),
        ];
        let flags = flags.into_iter().filter_map(|(key, value)| Some((key, value?)));
        given.chain(flags).map(|(key, value)| (key.to_owned(), value.to_owned())).collect()
    }
}

/// To Soufflé, `-o` names an executable to build; here it takes what a run prints. This is for a run in
/// which no other flag shows which is meant. `--output` is never in doubt.
pub(super) fn check_output_flag(is_short: bool, prints: bool) -> Result<()> {
    const DIFFERENCE: &str = "`-o` builds no executable, as it does in Soufflé";
    if !is_short {
        return Ok(());
    } else if !prints {
        return Err(usage(format!("{DIFFERENCE}, and this program prints nothing for it to take"))
            .help(NO_EXECUTABLE));
    }
    terminal::say(&format!("warning: {DIFFERENCE}; like `--output`, it takes what the run prints"));
    Ok(())
}
