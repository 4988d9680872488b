//! What stands before each word of a declaration, comments aside.

use acrwl_diagnostic::MAX_FILE_BYTES;
use acrwl_syntax::{DeclarationKind, Tree, column_after};
use pretty::{Arena, Render, RenderAnnotated};

use crate::WIDTH;
use crate::printer::Printer;
use crate::words::Words;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Gap {
    pub starts_line: bool,
    pub spaces: usize,
    /// Whether `| ` follows the spaces.
    pub has_bar: bool,
}

/// A break that the printer keeps is never taken back, so the rounds end. Real code needs three.
const MOST_ROUNDS: usize = 20;

/// The gaps that the printer would give again. Nothing if they are too large for a file.
pub(crate) fn settle(words: &Words<'_>, tree: &Tree, kind: &DeclarationKind) -> Option<Vec<Gap>> {
    let indices = 0..words.words.len();
    let mut breaks: Vec<_> = indices.map(|index| words.written_gap(index).contains('\n')).collect();
    let mut gaps = Vec::new();
    for _ in 0..MOST_ROUNDS {
        let arena = Arena::new();
        let mut recorder = Recorder::default();
        let document = Printer::new(&arena, words, tree, &breaks).declaration(kind);
        document.render_raw(WIDTH, &mut recorder).ok()?;
        gaps = recorder.gaps;
        let made: Vec<_> = gaps.iter().map(|gap| gap.starts_line).collect();
        if std::mem::replace(&mut breaks, made) == breaks {
            break;
        }
    }
    Some(gaps)
}

/// The author's own lines and columns, moved to the margin.
pub(crate) fn as_written(words: &Words<'_>) -> Vec<Gap> {
    let margin = column_of(words.text, words.words[0].span.start as usize);
    let mut column = margin;
    let gap = |index| {
        let written = words.written_gap(index);
        let (starts_line, start) =
            (written.contains('\n'), written.chars().fold(column, column_after));
        let spaces = start.saturating_sub(if starts_line { margin } else { column });
        column = words.text_of(index).chars().fold(start, column_after);
        let is_apart = !starts_line && !written.is_empty();
        Gap { starts_line, spaces: spaces.max(is_apart.into()), has_bar: false }
    };
    (0..words.words.len()).map(gap).collect()
}

/// Counted from 0, as the layout rule counts.
pub(crate) fn column_of(text: &str, offset: usize) -> usize {
    text[..offset].rsplit('\n').next().unwrap_or_default().chars().fold(0, column_after)
}

/// Takes down what a document writes outside its words, which are its annotations.
#[derive(Default)]
struct Recorder {
    gaps: Vec<Gap>,
    next: Gap,
    is_in_word: bool,
    written: usize,
}

struct TooLarge;

impl Render for Recorder {
    type Error = TooLarge;

    fn write_str(&mut self, text: &str) -> Result<usize, TooLarge> {
        match text {
            _ if self.is_in_word => {}
            "\n" => self.next = Gap { starts_line: true, ..Gap::default() },
            "| " => self.next.has_bar = true,
            spaces => self.next.spaces += spaces.len(),
        }
        self.written += text.len();
        if self.written > MAX_FILE_BYTES { Err(TooLarge) } else { Ok(text.len()) }
    }

    fn fail_doc(&self) -> TooLarge {
        TooLarge
    }
}

impl RenderAnnotated<'_, ()> for Recorder {
    fn push_annotation(&mut self, (): &()) -> Result<(), TooLarge> {
        self.gaps.push(std::mem::take(&mut self.next));
        self.is_in_word = true;
        Ok(())
    }

    fn pop_annotation(&mut self) -> Result<(), TooLarge> {
        self.is_in_word = false;
        Ok(())
    }
}
