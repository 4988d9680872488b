//! Draws diagnostics with ariadne. It is given only the lines that carry a label, cut to a
//! readable width, so the size of a file or of a line never shows in the time or the output.

use std::fmt::Write;
use std::ops::Range;

use ariadne::{Color, Config, FnCache, IndexType, Report, ReportKind, Source};

use crate::{Diagnostic, Location, Severity, Sources, Span};

/// How many diagnostics [`render_all`] draws.
pub const MAX_SHOWN: usize = 50;

/// The bytes of a long line that are shown before a label, and from its start on.
const BEFORE: usize = 60;
const AFTER: usize = 100;

/// How many characters a line of help may have.
const HELP_WIDTH: usize = 80;

/// Whether to use terminal colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Off,
    On,
}

/// Draws the diagnostics in order. Of a flood it keeps the first errors, and counts the rest.
pub fn render_all(diagnostics: &[Diagnostic], sources: &Sources, colour: Colour) -> String {
    let mut shown: Vec<_> = diagnostics.iter().collect();
    if shown.len() > MAX_SHOWN {
        shown.sort_by_key(|diagnostic| !diagnostic.is_error());
    }
    let left_out: usize = shown.iter().skip(MAX_SHOWN).map(|diagnostic| diagnostic.count).sum();
    shown.truncate(MAX_SHOWN);
    let drawn: Vec<_> = shown.iter().map(|shown| shown.render(sources, colour)).collect();
    let mut text = drawn.join("\n");
    if left_out > 0 {
        let _ = writeln!(text, "\n… and {left_out} more, not shown");
    }
    text
}

impl Diagnostic {
    /// The message, `file:line:column`, the source with its labels, and the help.
    pub fn render(&self, sources: &Sources, colour: Colour) -> String {
        let accent = match self.severity {
            Severity::Error => Color::Red,
            Severity::Warning => Color::Yellow,
        };
        let kind = ReportKind::Custom(self.severity.name(), accent);
        let own = self.labels.iter().position(|label| label.span == self.span);
        let mut remarks = vec![(self.span, own.map_or("here", |own| &self.labels[own].message))];
        for (index, label) in self.labels.iter().enumerate() {
            if Some(index) != own {
                remarks.push((label.span, &label.message));
            }
        }

        let mut excerpts: Vec<Excerpt> = Vec::new();
        let mut labels = Vec::new();
        for (span, message) in remarks {
            let known = excerpts.iter().position(|excerpt| excerpt.holds(sources, span));
            let index = known.unwrap_or_else(|| {
                excerpts.push(Excerpt::around(sources, span));
                excerpts.len() - 1
            });
            let color = if labels.is_empty() { accent } else { Color::Blue };
            let label = ariadne::Label::new((index, excerpts[index].columns(sources, span)));
            labels.push(label.with_message(message).with_color(color).with_order(index as i32));
        }

        let config =
            Config::new().with_color(colour == Colour::On).with_index_type(IndexType::Char);
        let mut report = Report::build(kind, (0, excerpts[0].columns(sources, self.span)))
            .with_config(config)
            .with_message(&self.message)
            .with_labels(labels);
        if let Some(help) = &self.help {
            report.set_help(wrap(help));
        }
        let cache = FnCache::new(|_: &usize| Err::<String, _>("no such excerpt"))
            .with_sources(excerpts.iter().map(Excerpt::source).enumerate().collect());
        let mut bytes = Vec::new();
        report.finish().write(cache, &mut bytes).expect("writing to memory cannot fail");

        let drawn = String::from_utf8_lossy(&bytes);
        let (title, body) = drawn.split_once('\n').unwrap_or_default();
        let mut text = match (colour, title.split_once(' ')) {
            // ariadne paints a custom kind even when colour is off.
            (Colour::Off, Some((_, message))) => format!("{}: {message}\n", self.severity.name()),
            _ => format!("{title}\n"),
        };
        let places: Vec<_> =
            excerpts.iter().map(|excerpt| sources.location(excerpt.first)).collect();
        renumber(body, &places, &mut text);
        text
    }
}

/// Breaks lines between words, but not inside `code`.
fn wrap(help: &str) -> String {
    let mut text = String::new();
    for line in help.lines() {
        let (mut in_code, mut width) = (false, 0);
        let words = line.split(|next| {
            in_code ^= next == '`';
            next == ' ' && !in_code
        });
        for word in words {
            let length = word.chars().count();
            if width > 0 && width + length < HELP_WIDTH {
                text.push(' ');
                width += 1;
            } else if !text.is_empty() {
                text.push('\n');
                width = 0;
            }
            text.push_str(word);
            width += length;
        }
    }
    text
}

/// ariadne takes each excerpt for line 1 of a file named by a number. This puts in the real places.
fn renumber(body: &str, places: &[Location<'_>], text: &mut String) {
    let width = places.iter().map(|place| place.line.to_string().len()).max().unwrap_or(1);
    let padding = " ".repeat(width - 1);
    let mut places = places.iter();
    let mut number = 0;
    let mut lines = body.lines().map(str::trim_end).peekable();
    while let Some(line) = lines.next() {
        let numbered = line
            .split_once('│')
            .and_then(|(margin, code)| margin.strip_suffix("1 ").map(|before| (before, code)));
        let _ = if let Some((name, place)) =
            heading(line).and_then(|name| Some((name, places.next()?)))
        {
            number = place.line;
            writeln!(text, "{padding}{}{place}{}", &line[..name.start], &line[name.end..])
        } else if let Some((before, code)) = numbered {
            writeln!(text, "{before}{number:>width$} │{code}")
        } else if lines.peek().is_none() {
            writeln!(text, "{}", line.replacen('─', &"─".repeat(width), 1))
        } else {
            writeln!(text, "{padding}{line}")
        };
    }
}

/// Where the place stands in a line such as `╭─[ 0:3:7 ]`.
fn heading(line: &str) -> Option<Range<usize>> {
    let frame = line.trim_start().split(' ').next()?;
    if frame.contains('│') || !frame.contains(['╭', '├']) {
        return None;
    }
    let start = line.find(frame)? + frame.len() + 1;
    Some(start..start + line.get(start..)?.find(' ')?)
}

/// One line of source, or a part of a long one.
struct Excerpt {
    /// The span that it was cut for.
    first: Span,
    bytes: Range<usize>,
    /// One character stands in for what was cut off before `bytes`.
    lead: usize,
    text: String,
}

impl Excerpt {
    fn around(sources: &Sources, span: Span) -> Self {
        let file = sources.file(span.file);
        let at = file.clamp(span.start);
        let (_, whole) = file.line_at(at);
        let bytes = if whole.len() <= BEFORE + AFTER {
            whole.clone()
        } else {
            let start = file.clamp(at.saturating_sub(BEFORE) as u32).max(whole.start);
            start..file.clamp((at + AFTER) as u32).min(whole.end)
        };
        let lead = usize::from(bytes.start > whole.start);
        let mut text = "…".repeat(lead);
        text.extend(file.text[bytes.clone()].chars().map(printable));
        // The blank gives a label at the very end something to point at.
        text.push(if bytes.end < whole.end { '…' } else { ' ' });
        Self { first: span, bytes, lead, text }
    }

    fn holds(&self, sources: &Sources, span: Span) -> bool {
        let start = sources.file(span.file).clamp(span.start);
        span.file == self.first.file && (self.bytes.start..=self.bytes.end).contains(&start)
    }

    /// The characters of this excerpt that `span` covers: at least one.
    fn columns(&self, sources: &Sources, span: Span) -> Range<usize> {
        let file = sources.file(span.file);
        let column = |offset| {
            let offset = file.clamp(offset).clamp(self.bytes.start, self.bytes.end);
            self.lead + file.text[self.bytes.start..offset].chars().count()
        };
        let start = column(span.start);
        start..column(span.end).max(start + 1)
    }

    fn source(&self) -> Source {
        Source::from(self.text.clone())
    }
}

/// Control characters would act on the terminal, or count as line breaks.
fn printable(character: char) -> char {
    match character {
        '\t' => character,
        _ if character.is_whitespace() => ' ',
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    }
}

#[cfg(test)]
mod tests {
    use crate::{Colour, Diagnostic, MAX_SHOWN, Sources, Span, render_all};

    fn error_at(text: &str, bytes: std::ops::Range<usize>) -> (Sources, Diagnostic) {
        let mut sources = Sources::default();
        let span = Span::new(sources.add("my file.acrwl", text), bytes);
        (sources, Diagnostic::error(span, "wrong").with_help("mend it"))
    }

    #[test]
    fn names_each_place_and_shows_its_line() {
        let (sources, error) = error_at("first\nα + β\n", 11..13);
        let error = error.clone().with_label(Span { start: 0, end: 5, ..error.span }, "because");
        let expected = "\
error: wrong
   ╭─[ my file.acrwl:2:5 ]
   │
 2 │ α + β
   │     ┬
   │     ╰── here
   │
   ├─[ my file.acrwl:1:1 ]
   │
 1 │ first
   │ ──┬──
   │   ╰──── because
   │
   │ Help: mend it
───╯
";
        assert_eq!(error.render(&sources, Colour::Off), expected);
        let coloured = error.render(&sources, Colour::On);
        assert!(coloured.contains('\u{1B}') && coloured.contains("my file.acrwl:2:5"));
        assert!(coloured.contains("2 │"), "{coloured}");
        assert_eq!(error.to_json(&sources)["end_column"], 6);
    }

    #[test]
    fn a_long_line_is_cut_and_keeps_its_column() {
        let (sources, error) = error_at(&"é".repeat(100_000), 100_001..199_999);
        let text = error.render(&sources, Colour::Off);
        assert!(text.contains("my file.acrwl:1:50001") && text.len() < 2000, "{text}");
    }

    #[test]
    fn any_span_can_be_drawn() {
        for text in ["", "\n", "a\u{1B}é\u{2028}\n\tb"] {
            for (start, end) in (0..14).flat_map(|start| (0..14).map(move |end| (start, end))) {
                let (sources, error) = error_at(text, start..end);
                let text = error.render(&sources, Colour::Off);
                assert!(text.contains("my file.acrwl:") && !text.contains('\u{1B}'), "{text}");
            }
        }
    }

    #[test]
    fn a_flood_is_cut_short() {
        let (sources, error) = error_at("x", 0..1);
        let text = render_all(&vec![error; MAX_SHOWN + 7], &sources, Colour::Off);
        assert_eq!(text.matches("error: wrong").count(), MAX_SHOWN);
        assert!(text.ends_with("… and 7 more, not shown\n"));
    }
}
