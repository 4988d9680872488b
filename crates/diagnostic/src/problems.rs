use crate::Diagnostic;

/// How many errors, and how many warnings, are kept.
const MAX_KEPT: usize = 1000;

/// After this many problems nobody reads the advice, so it is not worth searching for.
const MAX_ADVISED: usize = crate::MAX_SHOWN;

/// Collects what the passes find, and cuts a flood short.
#[derive(Debug, Default)]
pub struct Problems {
    kept: Vec<Diagnostic>,
    errors: usize,
    warnings: usize,
}

impl Problems {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        let count = if diagnostic.is_error() { &mut self.errors } else { &mut self.warnings };
        *count += 1;
        if *count <= MAX_KEPT {
            self.kept.push(diagnostic);
        }
    }

    /// How many errors were pushed, kept or not.
    pub fn error_count(&self) -> usize {
        self.errors
    }

    /// Whether a costly search for advice, such as the nearest name, still serves the reader.
    pub fn wants_advice(&self) -> bool {
        self.errors + self.warnings < MAX_ADVISED
    }

    /// The problems in the order of the source.
    pub fn finish(mut self) -> Vec<Diagnostic> {
        self.kept.sort_by_key(|diagnostic| (diagnostic.span.file, diagnostic.span.start));
        self.kept.dedup();
        if let Some(last) = self.kept.last().filter(|_| self.errors > MAX_KEPT) {
            let message = format!("{} more errors are left out", self.errors - MAX_KEPT);
            self.kept.push(Diagnostic::error(last.span, message));
        }
        self.kept
    }
}
