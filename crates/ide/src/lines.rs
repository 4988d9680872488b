//! Between the protocol's positions and the bytes of a text as it was saved.

use std::ops::Range;

use serde_json::{Value, json};

/// What the client counts in a line.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Unit {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Unit {
    pub fn named(name: &str) -> Option<Self> {
        [Self::Utf8, Self::Utf16, Self::Utf32].into_iter().find(|unit| unit.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "utf-8",
            Self::Utf16 => "utf-16",
            Self::Utf32 => "utf-32",
        }
    }

    pub fn count(self, text: &str) -> usize {
        match self {
            _ if text.is_ascii() => text.len(),
            Self::Utf8 => text.len(),
            Self::Utf16 => text.encode_utf16().count(),
            Self::Utf32 => text.chars().count(),
        }
    }
}

/// The protocol ends a line at `\n`, `\r\n` and `\r`, and at none of the lexer's other line ends.
pub(crate) struct Lines {
    pub text: String,
    starts: Vec<usize>,
    unit: Unit,
}

impl Lines {
    pub fn new(text: String, unit: Unit) -> Self {
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
        };
        let later = (0..bytes.len()).filter(ends_line).map(|at| at + 1);
        Self { starts: [0].into_iter().chain(later).collect(), text, unit }
    }

    /// A position past the end of its line, or of the text, means that end.
    pub fn offset(&self, position: &Value) -> Option<usize> {
        let (line, mut left) = (position["line"].as_u64()?, position["character"].as_u64()?);
        let Some(&start) = usize::try_from(line).ok().and_then(|line| self.starts.get(line)) else {
            return Some(self.text.len());
        };
        let end = self.text[start..].find(|next: char| {
            let rest = left.checked_sub(self.unit.count(next.encode_utf8(&mut [0; 4])) as u64);
            left = rest.unwrap_or(0);
            rest.is_none() || matches!(next, '\n' | '\r')
        });
        Some(end.map_or(self.text.len(), |end| start + end))
    }

    pub fn bytes(&self, range: &Value) -> Option<Range<usize>> {
        let (start, end) = (self.offset(&range["start"])?, self.offset(&range["end"])?);
        Some(start.min(end)..start.max(end))
    }

    fn position(&self, offset: usize) -> Value {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        json!({"line": line, "character": self.unit.count(&self.text[self.starts[line]..offset])})
    }

    pub fn range(&self, bytes: Range<usize>) -> Value {
        object([("start", self.position(bytes.start)), ("end", self.position(bytes.end))])
    }

    pub fn edit(&self, bytes: Range<usize>, text: &str) -> Value {
        object([("range", self.range(bytes)), ("newText", text.into())])
    }

    /// That of the first line.
    pub fn line_end(&self) -> &str {
        let first = &self.text[..self.starts.get(1).copied().unwrap_or(0)];
        first.find(['\r', '\n']).map_or("\n", |at| &first[at..])
    }
}

/// Unlike `json!`, it does not copy its parts.
pub(crate) fn object<const N: usize>(fields: [(&str, Value); N]) -> Value {
    Value::Object(fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect())
}
