//! The life of a session, and which feature a request is for.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use crate::lines::{Lines, Unit};
use crate::snapshot::Snapshot;
use crate::workspace::{Document, Language, Reading, Workspace};
use crate::{Disk, actions, completion, diagnostics, hover, navigation, outline, rename, uri};

pub struct Server {
    workspace: Workspace,
    stage: Stage,
    /// The client's.
    capabilities: Value,
    /// The open files whose diagnostics may be out of date, the most urgent first.
    unchecked: VecDeque<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Starting,
    Running,
    ShutDown,
    /// The client has sent `exit`, after `shutdown` or without it.
    Ended {
        is_orderly: bool,
    },
}

/// Why a request has no result.
struct Failure(ErrorCode, String);

impl Server {
    pub fn new(disk: Box<dyn Disk>) -> Self {
        let workspace = Workspace { disk, unit: Unit::default(), documents: Default::default() };
        Self {
            workspace,
            stage: Stage::Starting,
            capabilities: Value::Null,
            unchecked: VecDeque::new(),
        }
    }

    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// Gives what is to be sent in return. Every request gets a response, even if it meets a bug.
    pub fn receive(&mut self, message: Message) -> Option<Message> {
        match message {
            Message::Request(Request { id, method, params }) => {
                let bug =
                    |_| Err(Failure(ErrorCode::InternalError, format!("a bug in `{method}`")));
                let result = catch_unwind(AssertUnwindSafe(|| self.request(&method, &params)));
                Some(Message::Response(match result.unwrap_or_else(bug) {
                    Ok(result) => Response { id, response_result: Ok(result) },
                    Err(Failure(code, message)) => Response::new_err(id, code as i32, message),
                }))
            }
            Message::Notification(Notification { method, params }) => {
                catch_unwind(AssertUnwindSafe(|| self.notification(&method, &params))).ok()?
            }
            Message::Response(_) => None,
        }
    }

    /// Whether [`work`](Self::work) has something to do.
    pub fn has_work(&self) -> bool {
        self.stage == Stage::Running && !self.unchecked.is_empty()
    }

    /// Checks one file. Call it only while no message waits, so that a burst of edits is checked once.
    pub fn work(&mut self) -> Option<Message> {
        let path = self.unchecked.pop_front()?;
        let publish = || {
            let snapshot = self.workspace.snapshot(&path, Reading::Plain)?;
            let found = diagnostics::all(&snapshot, &self.workspace);
            let document = self.workspace.documents.get_mut(&path)?;
            document.published = Some(snapshot);
            Some(publication(document, found))
        };
        catch_unwind(AssertUnwindSafe(publish)).ok()?
    }

    fn request(&mut self, method: &str, params: &Value) -> Result<Value, Failure> {
        let refuse = |code, why: &str| Err(Failure(code, why.to_owned()));
        match (self.stage, method) {
            (Stage::Starting, "initialize") => Ok(self.initialize(params)),
            (Stage::Starting, _) => {
                refuse(ErrorCode::ServerNotInitialized, "`initialize` comes first")
            }
            (Stage::Running, "initialize") => {
                refuse(ErrorCode::InvalidRequest, "it has come before")
            }
            (Stage::Running, "shutdown") => {
                self.stage = Stage::ShutDown;
                Ok(Value::Null)
            }
            (Stage::Running, _) => {
                // Not every client tells of changes on disk.
                self.check_again(None);
                Ok(self.feature(method, params)?.unwrap_or_default())
            }
            _ => refuse(ErrorCode::InvalidRequest, "the server has been shut down"),
        }
    }

    fn initialize(&mut self, params: &Value) -> Value {
        (self.stage, self.capabilities) = (Stage::Running, params["capabilities"].clone());
        let mut offered =
            self.capabilities["general"]["positionEncodings"].as_array().into_iter().flatten();
        self.workspace.unit =
            offered.find_map(|name| Unit::named(name.as_str()?)).unwrap_or_default();
        json!({
            "serverInfo": {"name": "acrwl", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": self.workspace.unit.name(),
                "textDocumentSync": {"openClose": true, "change": 2, "save": true},
                "codeActionProvider": {"codeActionKinds": ["quickfix", "refactor.rewrite"]},
                "completionProvider": {"triggerCharacters": ["."]},
                "definitionProvider": true,
                "documentFormattingProvider": true,
                "documentHighlightProvider": true,
                "documentSymbolProvider": true,
                "hoverProvider": true,
                "referencesProvider": true,
                "renameProvider": {"prepareProvider": true},
                "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
            },
        })
    }

    fn feature(&self, method: &str, params: &Value) -> Result<Option<Value>, Failure> {
        let workspace = &self.workspace;
        let malformed =
            |part| Failure(ErrorCode::InvalidParams, format!("`{part}` is missing or malformed"));
        let document = |reading| -> Result<Rc<Snapshot>, Failure> {
            let path = path_in(params).ok_or_else(|| malformed("textDocument"))?;
            let unknown = || format!("`{}` is not open, and cannot be read", path.display());
            workspace
                .snapshot(&path, reading)
                .ok_or_else(|| Failure(ErrorCode::InvalidParams, unknown()))
        };
        let cursor = || -> Result<(Rc<Snapshot>, u32), Failure> {
            let completes = method == "textDocument/completion";
            let snapshot =
                document(if completes { Reading::TokensOnly } else { Reading::WithDirectives })?;
            let offset =
                snapshot.offset(&params["position"]).ok_or_else(|| malformed("position"))?;
            Ok((snapshot, offset))
        };
        let at_cursor = |feature: &dyn Fn(&Rc<Snapshot>, u32) -> Option<Value>| {
            cursor().map(|(snapshot, offset)| feature(&snapshot, offset))
        };
        let refused = |why| Failure(ErrorCode::RequestFailed, why);
        match method.strip_prefix("textDocument/").unwrap_or_default() {
            "hover" => at_cursor(&|file, at| hover::hover(file, at)),
            "signatureHelp" => at_cursor(&|file, at| hover::signature(file, at, workspace)),
            "completion" => at_cursor(&|file, at| completion::complete(file, at, workspace)),
            "definition" => at_cursor(&|file, at| navigation::definition(file, at, workspace)),
            "documentHighlight" => at_cursor(&|file, at| navigation::highlights(file, at)),
            "references" => {
                let with_declarations = params["context"]["includeDeclaration"] != false;
                at_cursor(&|file, at| {
                    navigation::references(file, at, with_declarations, workspace)
                })
            }
            "prepareRename" => {
                let (snapshot, offset) = cursor()?;
                rename::prepare(&snapshot, offset).map_err(refused)
            }
            "rename" => {
                let name = params["newName"].as_str().ok_or_else(|| malformed("newName"))?;
                let (snapshot, offset) = cursor()?;
                rename::rename(&snapshot, offset, name, workspace).map(Some).map_err(refused)
            }
            "documentSymbol" => {
                let client = &self.capabilities["textDocument"]["documentSymbol"];
                let is_nested = client["hierarchicalDocumentSymbolSupport"] == true;
                Ok(outline::symbols(&*document(Reading::Plain)?, is_nested, workspace))
            }
            "formatting" => Ok(actions::format(&*document(Reading::TokensOnly)?)),
            "codeAction" => {
                let snapshot = document(Reading::Plain)?;
                let bytes =
                    snapshot.lines.bytes(&params["range"]).ok_or_else(|| malformed("range"))?;
                Ok(Some(actions::code_actions(
                    &snapshot,
                    bytes,
                    &params["context"]["only"],
                    workspace,
                )))
            }
            _ => Err(Failure(ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        }
    }

    /// One that is malformed is dropped, since it cannot be answered.
    fn notification(&mut self, method: &str, params: &Value) -> Option<Message> {
        let written = &params["textDocument"];
        match (self.stage, method) {
            (stage, "exit") => self.stage = Stage::Ended { is_orderly: stage == Stage::ShutDown },
            (Stage::Running, "initialized") => return self.watch_files(),
            (Stage::Running, "textDocument/didOpen") => {
                let path = path_in(params)?;
                let document = Document {
                    uri: written["uri"].as_str()?.to_owned(),
                    version: written["version"].as_i64(),
                    language: Language::of(&path, written["languageId"].as_str().unwrap_or("")),
                    text: written["text"].as_str()?.to_owned(),
                    snapshots: Default::default(),
                    published: None,
                };
                self.workspace.documents.insert(path.clone(), document);
                self.check_again(Some(&path));
            }
            (Stage::Running, "textDocument/didChange") => {
                let (path, unit) = (path_in(params)?, self.workspace.unit);
                let document = self.workspace.documents.get_mut(&path)?;
                for change in params["contentChanges"].as_array()? {
                    apply(change, &mut document.text, unit);
                }
                document.version = written["version"].as_i64();
                self.check_again(Some(&path));
            }
            (Stage::Running, "textDocument/didClose") => {
                let closed = self.workspace.documents.remove(&path_in(params)?)?;
                self.check_again(None);
                return Some(publication(&closed, Vec::new()));
            }
            (Stage::Running, "textDocument/didSave" | "workspace/didChangeWatchedFiles") => {
                self.check_again(None)
            }
            _ => {}
        }
        None
    }

    /// Queues the file that was edited, and then each whose imports have changed.
    fn check_again(&mut self, edited: Option<&Path>) {
        let Self { workspace, unchecked, .. } = self;
        unchecked.retain(|path| workspace.documents.contains_key(path) && Some(&**path) != edited);
        edited.into_iter().for_each(|path| unchecked.push_front(path.to_owned()));
        for (path, document) in &workspace.documents {
            let is_current = |shown: &Rc<Snapshot>| shown.has_current_imports(workspace.view());
            if !unchecked.contains(path) && !document.published.as_ref().is_some_and(is_current) {
                unchecked.push_back(path.clone());
            }
        }
    }

    fn watch_files(&self) -> Option<Message> {
        let method = "workspace/didChangeWatchedFiles";
        let options = json!({"watchers": [{"globPattern": "**/*.{acrwl,chr,pl,pddl}"}]});
        let params = json!({"registrations": [{"id": method, "method": method, "registerOptions": options}]});
        let can_watch =
            self.capabilities["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true;
        can_watch
            .then(|| Request::new(0.into(), "client/registerCapability".to_owned(), params).into())
    }
}

fn path_in(params: &Value) -> Option<PathBuf> {
    params["textDocument"]["uri"].as_str().map(uri::to_path)
}

fn apply(change: &Value, text: &mut String, unit: Unit) {
    let Some(new) = change["text"].as_str() else { return };
    let lines = Lines::new(std::mem::take(text), unit);
    let range = &change["range"];
    let replaced = if range.is_null() { Some(0..lines.text.len()) } else { lines.bytes(range) };
    *text = lines.text;
    replaced.into_iter().for_each(|bytes| text.replace_range(bytes, new));
}

fn publication(document: &Document, diagnostics: Vec<Value>) -> Message {
    let mut params = json!({"uri": document.uri});
    params["diagnostics"] = diagnostics.into();
    if let Some(version) = document.version {
        params["version"] = version.into();
    }
    Notification { method: "textDocument/publishDiagnostics".to_owned(), params }.into()
}
