//! What `:set` changes.

use std::fmt;

use acrwl_machine::{Native, Optimization};
use clap::ValueEnum;

use crate::cli::{arguments, signals};
use crate::limits::Limits;
use crate::memory::Size;
use crate::options::EngineKind;
use crate::{Error, Options, ProblemCode, Search};

pub(super) const NAMES: [&str; 7] =
    ["search", "engine", "timeout", "max-steps", "max-memory", "optimize", "native"];

#[derive(Clone)]
pub(super) struct Settings {
    pub search: Search,
    /// Without one, tracing decides.
    pub engine: Option<EngineKind>,
    pub optimization: Optimization,
    pub native: Native,
    pub trace: bool,
    pub limits: Limits,
}

impl Settings {
    pub(super) fn new() -> Self {
        let limits = Limits { interrupt: Some(signals::interrupt_flag()), ..Limits::default() };
        let (search, optimization, native) = Default::default();
        Self { search, engine: None, optimization, native, trace: false, limits }
    }

    pub(super) fn options(&self) -> Options {
        let engine = EngineKind::choose(self.engine, self.trace);
        let Self { search, optimization, native, trace, limits, .. } = self.clone();
        Options { search, engine, optimization, native, trace, limits, ..Options::default() }
    }

    pub(super) fn set(&mut self, argument: &str) -> Result<(), Error> {
        let (name, value) = argument.split_once([' ', '=']).unwrap_or((argument, ""));
        let (name, value) = (name.trim_start_matches('-'), value.trim_start_matches([' ', '=']));
        let refuse = |why: &str| {
            let message = format!("`{value}` is no value for {name}");
            Error::new(ProblemCode::Usage, message, why.to_owned())
        };
        let expected = || refuse(&format!("expected one of: {}", words(name).join(", ")));
        let limits = &mut self.limits;
        match (name, value) {
            ("search", _) => self.search = Search::from_str(value, true).map_err(|_| expected())?,
            ("engine", "auto") => self.engine = None,
            ("engine", _) => {
                self.engine = Some(EngineKind::from_str(value, true).map_err(|_| expected())?)
            }
            ("optimize", "on") => self.optimization = Optimization::On,
            ("optimize", "off") => self.optimization = Optimization::Off,
            ("native", "on") => self.native = Native::WhenHot,
            ("native", "off") => self.native = Native::Off,
            ("optimize" | "native", _) => return Err(expected()),
            ("timeout", "off") => limits.timeout = None,
            ("timeout", _) => limits.timeout = Some(arguments::seconds(value).map_err(refuse)?),
            ("max-steps", "off") => limits.max_steps = None,
            ("max-steps", _) => limits.max_steps = Some(arguments::count(value).map_err(refuse)?),
            ("max-memory", _) => limits.max_memory = value.parse::<Size>().map_err(refuse)?.0,
            _ => {
                let help = format!("the settings are: {}", NAMES.join(", "));
                let message = format!("there is no setting `{name}`");
                return Err(Error::new(ProblemCode::UnknownSetting, message, help));
            }
        }
        Ok(())
    }
}

/// The words that a setting can be set to.
pub(super) fn words(setting: &str) -> Vec<String> {
    match setting {
        "search" => Search::value_variants().iter().map(word).collect(),
        "engine" => EngineKind::value_variants().iter().map(word).chain(["auto".into()]).collect(),
        "timeout" | "max-steps" => vec!["off".into()],
        "optimize" | "native" => vec!["on".into(), "off".into()],
        _ => Vec::new(),
    }
}

fn word(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

impl fmt::Display for Settings {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values = [
            word(&self.search),
            self.engine.as_ref().map_or("auto".into(), word),
            self.limits.timeout.map_or("off".into(), |limit| limit.as_secs_f64().to_string()),
            self.limits.max_steps.map_or("off".into(), |limit| limit.to_string()),
            Size(self.limits.max_memory).to_string(),
        ];
        // These are there to find faults of the compilers, so each shows only while it is in use.
        let switches = [self.optimization == Optimization::Off, self.native == Native::Off];
        let values =
            values.into_iter().map(Some).chain(switches.map(|is_off| is_off.then(|| "off".into())));
        let lines: Vec<_> = NAMES
            .iter()
            .zip(values)
            .filter_map(|(name, value)| Some(format!("{name} {}", value?)))
            .collect();
        formatter.write_str(&lines.join("\n"))
    }
}
