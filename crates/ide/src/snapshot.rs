//! All that is known of one file, as it and its imports were at one moment.

use std::cell::OnceCell;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};

use acrwl_diagnostic::{Diagnostic, FileId, SourceFile, Sources, Span, normalize};
use acrwl_syntax::Tokens;
use acrwl_types::{Analysis, Extent, Loader, ModuleSource, Occurrence, analyze};
use serde_json::Value;

use crate::directives;
use crate::lines::{Lines, object};
use crate::workspace::{Language, Reading, View, Workspace, folder_of};

/// The file itself. Its imports follow it in the sources.
pub(crate) const OWN: FileId = FileId::from_raw_unchecked(0);

pub(crate) struct Snapshot {
    pub path: PathBuf,
    pub language: Language,
    pub lines: Lines,
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    /// Only of an acrwl program.
    pub analysis: Option<Analysis>,
    consulted: Vec<Consulted>,
    tokens: OnceCell<Tokens>,
    occurrences: OnceCell<Vec<Occurrence>>,
}

/// Another file that was looked for, and what was found.
type Consulted = (PathBuf, Result<Option<String>, String>);

struct Reader<'a> {
    view: View<'a>,
    folder: Option<&'a Path>,
    consulted: Vec<Consulted>,
}

impl Snapshot {
    pub fn new(
        view: View<'_>,
        path: &Path,
        text: String,
        language: Language,
        reading: Reading,
    ) -> Self {
        let (mut sources, mut analysis) = (Sources::default(), None);
        let read =
            if reading == Reading::Plain { text.clone() } else { directives::as_goals(&text) };
        sources.add_saved(path.to_string_lossy(), read);
        let mut reader = Reader { view, folder: folder_of(path), consulted: Vec::new() };
        let diagnostics = match language {
            _ if reading == Reading::TokensOnly => Vec::new(),
            Language::Acrwl => {
                let extent = if reading == Reading::Plain { Extent::Lints } else { Extent::Types };
                let diagnostics;
                (analysis, diagnostics) = analyze(&mut sources, OWN, &mut reader, extent);
                diagnostics
            }
            Language::Chr => {
                let (reader, sources, known) = (&mut reader, &mut sources, vec![path.to_owned()]);
                acrwl_chr::load_with(&mut ChrFiles { reader, sources, known }, OWN).diagnostics
            }
            Language::Pddl => reader.check_pddl(path, &mut sources),
        };
        Self {
            path: path.to_owned(),
            language,
            lines: Lines::new(text, view.workspace.unit),
            sources,
            diagnostics,
            analysis,
            consulted: reader.consulted,
            tokens: OnceCell::new(),
            occurrences: OnceCell::new(),
        }
    }

    pub fn has_current_imports(&self, view: View<'_>) -> bool {
        self.consulted.iter().all(|(path, found)| view.read(path) == *found)
    }

    /// Whether it is that file, or imports it in any number of steps.
    pub fn reaches(&self, path: &Path) -> bool {
        self.path == path || self.consulted.iter().any(|(own, _)| own == path)
    }

    pub fn file(&self) -> &SourceFile {
        self.sources.file(OWN)
    }

    pub fn tokens(&self) -> &Tokens {
        self.tokens.get_or_init(|| acrwl_syntax::tokens(&self.file().text, OWN))
    }

    pub fn occurrences(&self) -> &[Occurrence] {
        self.occurrences.get_or_init(|| match &self.analysis {
            Some(analysis) => analysis.occurrences(&self.file().text, self.tokens()),
            None => Vec::new(),
        })
    }

    /// The name that holds the offset, or else the one that ends there.
    pub fn occurrence_at(&self, offset: u32) -> Option<Occurrence> {
        let all = self.occurrences();
        let last = all[..all.partition_point(|it| it.span.start <= offset)].last();
        last.copied().filter(|occurrence| offset <= occurrence.span.end)
    }

    /// The offset in the normalised text, which is what spans count.
    pub fn offset(&self, position: &Value) -> Option<u32> {
        Some(self.file().normal_offset(self.lines.offset(position)?) as u32)
    }

    /// The bytes of the saved text of the span's file.
    pub fn saved(&self, span: Span) -> Range<usize> {
        let file = self.sources.file(span.file);
        file.saved_offset(span.start as usize)..file.saved_offset(span.end as usize)
    }

    /// For a span of the file itself.
    pub fn range(&self, span: Span) -> Value {
        self.lines.range(self.saved(span))
    }

    /// For a span of any file. Nothing if that is of the library, and cannot be put on disk.
    pub fn location(&self, span: Span, workspace: &Workspace) -> Option<Value> {
        let file = self.sources.file(span.file);
        let (path, range) = match span.file {
            OWN => (self.path.clone(), self.range(span)),
            _ => {
                let path = match file.name.strip_prefix("<library>/") {
                    Some(name) => workspace.disk.library_file(name, &file.text)?,
                    None => PathBuf::from(&file.name),
                };
                (path, Lines::new(file.saved().to_owned(), workspace.unit).range(self.saved(span)))
            }
        };
        Some(object([("uri", workspace.uri(&path).into()), ("range", range)]))
    }

    /// `name:line:column`, without the folder.
    pub fn place(&self, span: Span) -> String {
        let at = self.sources.location(span);
        let name = Path::new(at.file).file_name().unwrap_or_default().display();
        format!("{name}:{}:{}", at.line, at.column)
    }
}

impl Drop for Snapshot {
    fn drop(&mut self) {
        if let Some(analysis) = self.analysis.take() {
            analysis.depth().run(|| drop(analysis));
        }
    }
}

impl Reader<'_> {
    fn read(&mut self, path: &Path) -> Result<Option<String>, String> {
        let found = self.view.read(path);
        self.consulted.push((path.to_owned(), found.clone()));
        found
    }

    /// A problem's domain lies beside it, or in the folder above with `domain` in its name.
    fn check_pddl(&mut self, path: &Path, sources: &mut Sources) -> Vec<Diagnostic> {
        let workspace = self.view.workspace;
        let files_in = |folder: Option<&Path>| {
            folder.map_or_else(Vec::new, |folder| workspace.files_in(folder, "pddl"))
        };
        let is_likely = |other: &PathBuf| {
            other.file_name().is_some_and(|name| name.to_string_lossy().contains("domain"))
        };
        let mut others = files_in(self.folder);
        others.extend(files_in(self.folder.and_then(Path::parent)).into_iter().filter(is_likely));
        others.sort_by_key(|other| !is_likely(other));
        let mut others = others.into_iter().filter(|other| other != path);
        acrwl_pddl::check(sources, OWN, &mut |sources| {
            others.find_map(|other| {
                let text = self.read(&other).ok()??;
                let is_domain = text.to_ascii_lowercase().contains(":action");
                is_domain.then(|| sources.add_saved(other.to_string_lossy(), text))
            })
        })
    }
}

impl Loader for Reader<'_> {
    fn load(&mut self, module: &str) -> Result<Option<ModuleSource>, String> {
        let Some(folder) = self.folder else { return Ok(None) };
        let name = format!("{module}.acrwl");
        let path = folder.join(&name);
        let Some(text) = self.read(&path)? else { return Ok(None) };
        // Where file names ignore case, `set.acrwl` must not answer its own `import Set`.
        let listed = self.view.workspace.files_in(folder, "acrwl");
        let mut names = listed.iter().filter_map(|path| path.file_name()?.to_str());
        let source = ModuleSource { name: path.to_string_lossy().into_owned(), text };
        Ok(names.any(|own| normalize(own) == name).then_some(source))
    }
}

struct ChrFiles<'a, 'v> {
    reader: &'a mut Reader<'v>,
    sources: &'a mut Sources,
    /// The path of each of the sources.
    known: Vec<PathBuf>,
}

impl acrwl_chr::Files for ChrFiles<'_, '_> {
    fn sources(&self) -> &Sources {
        self.sources
    }

    fn open(&mut self, from: FileId, name: &str) -> Result<Option<FileId>, String> {
        let Some(folder) = folder_of(&self.known[from.index()]) else { return Ok(None) };
        for path in acrwl_chr::file_names(name).map(|name| without_dots(&folder.join(name))) {
            if let Some(index) = self.known.iter().position(|known| *known == path) {
                return Ok(Some(FileId::new(index)));
            }
            if let Some(text) = self.reader.read(&path)? {
                let file = self.sources.add_saved(path.to_string_lossy(), text);
                self.known.push(path);
                return Ok(Some(file));
            }
        }
        Ok(None)
    }
}

fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::ParentDir => _ = plain.pop(),
            part => plain.push(part),
        }
    }
    plain
}
