//! Reads the directives of a file. A comment that is nearly one is an error, and never just a comment.

use std::ops::Range;
use std::time::Duration;

use acrwl_diagnostic::{Diagnostic, FileId, ProblemCode, Span, nearest};
use clap::ValueEnum;

use crate::Search;
use crate::cli::arguments::{count, seconds};
use crate::cli::lexical::{self, Language};
use crate::cli::supply::Supply;
use crate::memory::Size;

const MODES: [&str; 7] = ["all", "first", "within", "count", "never", "error", "property"];
const FLAGS: [&str; 9] = [
    "--search",
    "--timeout",
    "--max-steps",
    "--max-memory",
    "--let",
    "--input",
    "--text",
    "--csv",
    "--cases",
];

pub(super) struct Directive {
    pub span: Span,
    /// What follows its sign.
    pub text: String,
    pub kind: Kind,
    /// The lines after it, without their sign.
    pub expected: Vec<String>,
}

pub(super) enum Kind {
    Goal {
        mode: Mode,
        flags: Flags,
        goal: String,
    },
    /// `--!`
    Rejection,
    /// `%?`
    Query,
    /// `%!`
    Analysis,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    All,
    First,
    Within(usize),
    Count(usize),
    Never,
    Error,
    Property,
}

#[derive(Default)]
pub(super) struct Flags {
    pub search: Option<Search>,
    pub timeout: Option<Duration>,
    pub max_steps: Option<u64>,
    pub max_memory: Option<Size>,
    pub supplies: Vec<Supply>,
    pub output: Output,
    pub cases: Option<u64>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Output {
    #[default]
    Bindings,
    Text,
    Csv,
}

/// What is wrong, and how to mend it.
type Mistake = (String, String);

/// A comment, by what follows its start.
enum Comment<'a> {
    Question(&'a str),
    Expectation(&'a str),
    Claim(&'a str),
    Plain,
}

pub(super) fn read(
    text: &str,
    file: FileId,
    language: Language,
) -> Vec<Result<Directive, Diagnostic>> {
    let sign = language.comment_sign();
    let mut found = Vec::new();
    let mut comments = lexical::comments(text, language).peekable();
    while let Some(range) = comments.next() {
        let (span, inside) =
            (Span::new(file, range.clone()), &text[range.start + sign.len()..range.end]);
        let starts_line =
            text[..range.start].rsplit('\n').next().is_none_or(|before| before.trim().is_empty());
        let (mut expected, mut end) = (Vec::new(), range.end);
        let (kind, words) = match (classify(inside), language) {
            (Comment::Question(words), _) if starts_line => {
                while let Some(line) =
                    comments.peek().and_then(|next| expectation(text, end, next, sign))
                {
                    expected.push(line.to_owned());
                    end = comments.next().map_or(end, |next| next.end);
                }
                (question(words, language, expected.len()), words)
            }
            (Comment::Question(words), _) if language == Language::Chr || has_mode(words) => (
                Err(mistake("a test must have a line of its own", "move it to the next line")),
                words,
            ),
            (Comment::Expectation(words), _) if starts_line => {
                let help = format!(
                    "`{sign}=` lines come directly after a `{sign}?` line, with nothing between"
                );
                (Err(mistake("this expected line belongs to no test", &help)), words)
            }
            (Comment::Claim(words), Language::Acrwl) => (Ok(Kind::Rejection), words),
            (Comment::Claim(words), Language::Chr) if starts_line && !is_documentation(words) => {
                (Ok(Kind::Analysis), words)
            }
            (Comment::Plain, Language::Acrwl) if starts_line && is_misspelt(inside) => {
                // Its expected lines would each be an error too.
                while comments
                    .next_if(|next| {
                        expectation(text, end, next, sign).is_some_and(|_| {
                            end = next.end;
                            true
                        })
                    })
                    .is_some()
                {}
                (
                    Err(mistake(
                        "this looks like a test, and would not be run",
                        "a test starts with `--?`",
                    )),
                    inside,
                )
            }
            _ => continue,
        };
        found.push(match kind {
            Ok(kind) => Ok(Directive { span, text: words.trim().to_owned(), kind, expected }),
            Err((message, help)) => {
                Err(Diagnostic::error(ProblemCode::InvalidTest, span, message).with_help(help))
            }
        });
    }
    found
}

/// A row of signs, as in `--=====`, is decoration.
fn classify(inside: &str) -> Comment<'_> {
    let (sign, rest) = inside.split_at_checked(1).unwrap_or_default();
    match sign {
        _ if rest.starts_with(sign) => Comment::Plain,
        "?" => Comment::Question(rest),
        "=" => Comment::Expectation(rest.strip_prefix(' ').unwrap_or(rest)),
        "!" => Comment::Claim(rest),
        _ => Comment::Plain,
    }
}

/// The expected line in `comment`, if that is on the line after the offset `end`.
fn expectation<'a>(
    text: &'a str,
    end: usize,
    comment: &Range<usize>,
    sign: &str,
) -> Option<&'a str> {
    let between = text[end..comment.start].strip_prefix('\n')?;
    let line = text[comment.clone()].strip_prefix(sign)?.strip_prefix('=')?;
    (between.trim_matches([' ', '\t']).is_empty()).then(|| line.strip_prefix(' ').unwrap_or(line))
}

fn has_mode(words: &str) -> bool {
    let first = words.trim_start().split([' ', ':']).next();
    words.contains(':') && first.is_some_and(|first| MODES.contains(&first))
}

/// As in `-- ? all: …` or `---? all: …`.
fn is_misspelt(inside: &str) -> bool {
    let words = inside.trim_start_matches(['-', ' ', '\t']);
    words.starts_with('?') && has_mode(words.trim_start_matches('?'))
}

/// SWI-Prolog's documentation starts with `%!` too, and goes on with the head of a predicate.
fn is_documentation(words: &str) -> bool {
    let first = words.split_whitespace().next();
    first.is_none_or(|first| first.contains(['(', '/'])) || words.trim_end().ends_with('.')
}

fn mistake(message: &str, help: &str) -> Mistake {
    (message.to_owned(), help.to_owned())
}

fn question(words: &str, language: Language, expected: usize) -> Result<Kind, Mistake> {
    if language == Language::Chr {
        let empty = || mistake("this test has no query", "write `%? QUERY`");
        return if words.trim().is_empty() { Err(empty()) } else { Ok(Kind::Query) };
    }
    let usage = "write `--? MODE: GOAL`, as in `--? all: 1 + 1`";
    let split = words.split_once(": ").or_else(|| words.split_once(':'));
    let (head, goal) =
        split.ok_or_else(|| mistake("this test has no `:` before its goal", usage))?;
    let mut words = head.split_whitespace();
    let (mode, flags) = (mode(&mut words)?, flags(words)?);
    let (message, help) = match mode {
        _ if goal.trim().is_empty() => ("this test has no goal", usage),
        Mode::First | Mode::Within(_) if expected == 0 => {
            ("this test expects nothing", "give each answer on a line that starts with `--=`")
        }
        Mode::Count(_) | Mode::Never | Mode::Property if expected > 0 => {
            ("this mode takes no `--=` lines", "`all`, `first` and `within N` compare answers")
        }
        _ if mode != Mode::All && flags.output != Output::Bindings => (
            "`--text` and `--csv` need the mode `all`",
            "the `--=` lines are then the whole output",
        ),
        _ if mode != Mode::Property && flags.cases.is_some() => {
            ("`--cases` needs the mode `property`", "`count N` counts answers")
        }
        _ => return Ok(Kind::Goal { mode, flags, goal: goal.trim().to_owned() }),
    };
    Err(mistake(message, help))
}

fn mode<'a>(words: &mut impl Iterator<Item = &'a str>) -> Result<Mode, Mistake> {
    let word = words.next().unwrap_or_default();
    let mut number = || {
        let number = words.next().and_then(|number| number.parse().ok());
        number.ok_or_else(|| {
            (format!("`{word}` needs a number"), format!("write `--? {word} 3: GOAL`"))
        })
    };
    Ok(match word {
        "all" => Mode::All,
        "first" => Mode::First,
        "within" => Mode::Within(number()?),
        "count" => Mode::Count(number()?),
        "never" => Mode::Never,
        "error" => Mode::Error,
        "property" => Mode::Property,
        _ => return Err(unknown("mode", word, &MODES)),
    })
}

fn flags<'a>(mut words: impl Iterator<Item = &'a str>) -> Result<Flags, Mistake> {
    let mut flags = Flags::default();
    while let Some(word) = words.next() {
        let (name, attached) =
            word.split_once('=').map_or((word, None), |(name, value)| (name, Some(value)));
        let value = match name {
            _ if !FLAGS.contains(&name) => return Err(unknown("flag", name, &FLAGS)),
            "--text" | "--csv" => "",
            _ => attached.or_else(|| words.next()).unwrap_or_default(),
        };
        flags
            .set(name, value)
            .map_err(|help| (format!("`{value}` is no value for `{name}`"), help.to_owned()))?;
    }
    Ok(flags)
}

impl Flags {
    fn set(&mut self, name: &str, value: &str) -> Result<(), &'static str> {
        match name {
            "--search" => {
                self.search =
                    Some(Search::from_str(value, false).or(Err("expected fair, dfs or bfs"))?)
            }
            "--timeout" => self.timeout = Some(seconds(value)?),
            "--max-steps" => self.max_steps = Some(count(value)?),
            "--max-memory" => self.max_memory = Some(value.parse()?),
            "--let" => self.supplies.push(Supply::expression(value)?),
            "--input" => self.supplies.push(Supply::file(value)?),
            "--cases" => self.cases = Some(count(value)?),
            "--text" => self.output = Output::Text,
            _ => self.output = Output::Csv,
        }
        Ok(())
    }
}

fn unknown(what: &str, word: &str, known: &[&str]) -> Mistake {
    let help = match nearest(word, known.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("the {what}s are {}", known.join(", ")),
    };
    match word {
        "" => (format!("this test has no {what}"), help),
        _ => (format!("a test has no {what} `{word}`"), help),
    }
}
