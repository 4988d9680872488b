//! An editor. A place is named by the text around it, with `‸` for the cursor.

use std::collections::HashMap;
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::command::Folder;

/// Keeps a broken server from hanging the tests.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    pub folder: Folder,
    pub server: Child,
    /// The result of `initialize`.
    pub offer: Value,
    received: Receiver<Value>,
    /// The notifications that came while a response was awaited.
    pub unread: Vec<Value>,
    buffers: HashMap<String, String>,
    sent: u64,
}

impl Editor {
    /// In a new folder with these files.
    pub fn new(name: &str, files: &[(&str, &str)]) -> Self {
        let folder = Folder::new(&format!("lsp {name} é"));
        let folder = files.iter().fold(folder, |folder, (name, text)| folder.with(name, text));
        Self::start(folder).initialized(json!({}))
    }

    pub fn start(folder: Folder) -> Self {
        let mut command = folder.command(&["lsp", "--stdio"]);
        command
            .env("XDG_CACHE_HOME", folder.0.join("cache"))
            .stderr(std::process::Stdio::inherit());
        let mut server = command.spawn().unwrap();
        let (sender, received) = mpsc::channel();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        std::thread::spawn(move || {
            while read_message(&mut output).is_some_and(|message| sender.send(message).is_ok()) {}
        });
        let (offer, unread, buffers, sent) = Default::default();
        Self { folder, server, offer, received, unread, buffers, sent }
    }

    pub fn initialized(mut self, capabilities: Value) -> Self {
        self.offer = self.request("initialize", json!({"capabilities": capabilities})).unwrap();
        self.notify("initialized", json!({}));
        self
    }

    pub fn send_bytes(&mut self, body: &[u8]) {
        let input = self.server.stdin.as_mut().unwrap();
        input
            .write_all(
                &[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat(),
            )
            .unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_bytes(
            json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string().as_bytes(),
        );
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, Value> {
        self.sent += 1;
        let id = self.sent;
        let request = json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params});
        self.send_bytes(request.to_string().as_bytes());
        let mut response = self.wait_for(|message| message["id"] == id);
        response
            .get_mut("error")
            .map(Value::take)
            .map_or_else(|| Ok(response["result"].take()), Err)
    }

    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        if let Some(index) = self.unread.iter().position(&is_wanted) {
            return self.unread.remove(index);
        }
        loop {
            let message = self.received.recv_timeout(PATIENCE).expect("the server is silent");
            if is_wanted(&message) {
                return message;
            }
            self.unread.push(message);
        }
    }

    pub fn uri(&self, name: &str) -> String {
        let path = self.folder.0.join(name).to_str().unwrap().replace('\\', "/");
        let escape = |byte: u8| match byte {
            b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
            _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        format!("file:///{}", path.trim_start_matches('/').bytes().map(escape).collect::<String>())
    }

    /// That of the buffer, or else of the file.
    pub fn text(&self, name: &str) -> String {
        let saved =
            || fs::read_to_string(self.folder.0.join(name)).unwrap().replace('\u{FEFF}', "");
        self.buffers.get(name).cloned().unwrap_or_else(saved)
    }

    /// Opens the file if need be, gives it a text without saving that, and gives its diagnostics.
    pub fn write(&mut self, name: &str, text: &str) -> Vec<Value> {
        self.sent += 1;
        let (uri, version) = (self.uri(name), self.sent);
        let mut document = json!({"uri": uri, "version": version});
        if self.buffers.insert(name.to_owned(), text.to_owned()).is_some() {
            let params = json!({"textDocument": document, "contentChanges": [{"text": text}]});
            self.notify("textDocument/didChange", params);
        } else {
            (document["languageId"], document["text"]) = ("".into(), text.into());
            self.notify("textDocument/didOpen", json!({"textDocument": document}));
        }
        let published = self.wait_for(|message| message["params"]["version"] == version);
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    pub fn close(&mut self, name: &str) {
        self.buffers.remove(name);
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(name)}}));
    }

    /// The next diagnostics that come for the file.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let uri = self.uri(name);
        let published = self.wait_for(|message| message["params"]["uri"] == uri);
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    pub fn position(&self, name: &str, place: &str) -> Value {
        let (text, (before, after)) = (self.text(name), place.split_once('‸').unwrap());
        let start = text.find(&format!("{before}{after}")).unwrap_or_else(|| panic!("no {place}"));
        let lines: Vec<_> = text[..start + before.len()].split('\n').collect();
        json!({"line": lines.len() - 1, "character": lines[lines.len() - 1].encode_utf16().count()})
    }

    /// A request about a place, with further parameters.
    pub fn ask_with(
        &mut self,
        method: &str,
        name: &str,
        place: &str,
        mut params: Value,
    ) -> Result<Value, Value> {
        let position = self.position(name, place);
        params["textDocument"] = json!({"uri": self.uri(name)});
        (params["range"], params["position"]) =
            (json!({"start": position, "end": position}), position);
        self.request(&format!("textDocument/{method}"), params)
    }

    pub fn ask(&mut self, method: &str, name: &str, place: &str) -> Value {
        self.ask_with(method, name, place, json!({})).unwrap()
    }

    /// `file: line`, with the place between `«` and `»`.
    pub fn show(&self, location: &Value) -> String {
        let uri = location["uri"].as_str().unwrap();
        let name = uri.strip_prefix(&self.uri("")).unwrap();
        format!(
            "{}: {}",
            name.rsplit('/').next().unwrap(),
            marked(&self.text(name), &location["range"])
        )
    }

    /// The new text of each file that a workspace edit changes, by name.
    pub fn edited(&self, edit: &Value) -> Vec<String> {
        let changes = edit["changes"].as_object().unwrap().iter();
        let text = |uri: &str| self.text(uri.strip_prefix(&self.uri("")).unwrap());
        changes.map(|(uri, edits)| apply(&text(uri), edits)).collect()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}

fn read_message(output: &mut BufReader<ChildStdout>) -> Option<Value> {
    let mut header = String::new();
    output.read_line(&mut header).ok()?;
    let mut body = vec![0; header.strip_prefix("Content-Length: ")?.trim().parse().ok()?];
    output.read_line(&mut header).ok()?;
    output.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

fn offset(text: &str, position: &Value) -> usize {
    let [line, character] =
        ["line", "character"].map(|part| position[part].as_u64().unwrap() as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let units: Vec<_> = text[start..].encode_utf16().take(character).collect();
    start + String::from_utf16(&units).unwrap().len()
}

/// The lines of a range, with the range between `«` and `»`.
pub fn marked(text: &str, range: &Value) -> String {
    let (start, end) = (offset(text, &range["start"]), offset(text, &range["end"]));
    let (before, after) = (text[..start].rsplit('\n').next(), text[end..].lines().next());
    format!("{}«{}»{}", before.unwrap_or(""), &text[start..end], after.unwrap_or(""))
}

pub fn apply(text: &str, edits: &Value) -> String {
    let mut result = text.to_owned();
    for edit in edits.as_array().unwrap().iter().rev() {
        let range = offset(text, &edit["range"]["start"])..offset(text, &edit["range"]["end"]);
        result.replace_range(range, edit["newText"].as_str().unwrap());
    }
    result
}

/// One field of each item of an array.
pub fn each<'a>(items: &'a Value, field: &str) -> Vec<&'a str> {
    items.as_array().into_iter().flatten().map(|item| item[field].as_str().unwrap()).collect()
}
