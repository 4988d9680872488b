//! `acrwl lsp`: the streams and the files around the language server.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;
use std::{env, fs, thread};

use acrwl_ide::{Disk, Server, Stage};
use lsp_server::{ErrorCode, Message};
use serde_json::json;

use super::{Exit, console};
use crate::files::Source;

/// A request often follows an edit at once, and should not have to wait for its diagnostics.
const PAUSE: Duration = Duration::from_millis(5);

/// The protocol asks for status 1 if the client did not say `shutdown` first.
pub(super) fn run() -> Exit {
    if io::stdin().is_terminal() {
        console::note("note: this is a language server, which an editor starts; Ctrl-D ends it");
    }
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || read_messages(&sender));
    let mut server = Server::new(Box::new(Files));
    loop {
        let patience = if server.has_work() { PAUSE } else { Duration::MAX };
        let next = match receiver.recv_timeout(patience) {
            Ok(received) => Some(received),
            Err(RecvTimeoutError::Timeout) => None,
            Err(_) if server.stage() == Stage::ShutDown => return Exit::Success,
            Err(_) => return Exit::NoAnswer,
        };
        let send =
            |reply: Option<Message>| reply.map_or(Ok(()), |it| it.write(&mut io::stdout().lock()));
        let sent = match next {
            None => send(server.work()),
            Some(Ok(message)) => send(server.receive(message)),
            Some(Err(malformed)) => refuse(&malformed),
        };
        match server.stage() {
            Stage::Ended { is_orderly: true } => return Exit::Success,
            Stage::Ended { is_orderly: false } => return Exit::NoAnswer,
            _ if sent.is_err() => return Exit::NoAnswer,
            _ => {}
        }
    }
}

/// `lsp_server::Connection` would stop at the first message that is malformed.
fn read_messages(sender: &Sender<io::Result<Message>>) {
    let mut input = io::stdin().lock();
    while let Some(read) = Message::read(&mut input).transpose() {
        let is_last = read.as_ref().is_err_and(|error| error.kind() != ErrorKind::InvalidData);
        if is_last || sender.send(read).is_err() {
            return;
        }
    }
}

/// Its id is not known, which a `Response` cannot say.
fn refuse(malformed: &io::Error) -> io::Result<()> {
    let message: String = malformed.to_string().chars().take(200).collect();
    let error = json!({"code": ErrorCode::ParseError as i32, "message": message});
    let body = json!({"jsonrpc": "2.0", "id": null, "error": error}).to_string();
    let mut output = io::stdout().lock();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}

struct Files;

impl Disk for Files {
    fn read(&self, path: &Path) -> Result<Option<String>, String> {
        let source = path.is_file().then(|| Source::read(path)).transpose();
        Ok(source.map_err(|error| error.problems().remove(0).message)?.map(|source| source.saved))
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect()
    }

    /// Each version of a text has a folder of its own, and is read-only.
    fn library_file(&self, name: &str, text: &str) -> Option<PathBuf> {
        let named =
            |variable| env::var_os(variable).map(PathBuf::from).filter(|it| it.is_absolute());
        let cache = named("XDG_CACHE_HOME").or_else(|| named("LOCALAPPDATA"));
        let cache = cache.or_else(|| Some(env::home_dir()?.join(".cache")))?;
        let mut hasher = DefaultHasher::new();
        text.hash(&mut hasher);
        let folder = cache.join("acrwl").join("library").join(format!("{:016x}", hasher.finish()));
        let path = folder.join(name);
        if !fs::read(&path).is_ok_and(|found| found == text.as_bytes()) {
            fs::create_dir_all(&folder).ok()?;
            let mut file = tempfile::NamedTempFile::new_in(&folder).ok()?;
            file.write_all(text.as_bytes()).ok()?;
            let mut permissions = file.as_file().metadata().ok()?.permissions();
            permissions.set_readonly(true);
            file.persist(&path).ok()?.set_permissions(permissions).ok()?;
        }
        Some(path)
    }
}
