use std::fs;

use serde_json::{Value, json};

use super::client::Editor;
use crate::command::{Folder, files_in, repository};
use crate::random::Random;

const METHODS: [&str; 11] = [
    "hover",
    "signatureHelp",
    "completion",
    "definition",
    "documentHighlight",
    "references",
    "prepareRename",
    "rename",
    "documentSymbol",
    "formatting",
    "codeAction",
];

#[test]
fn a_session_has_a_start_and_an_end() {
    let mut editor = Editor::start(Folder::new("lsp-session"));
    assert_eq!(editor.request("shutdown", Value::Null).unwrap_err()["code"], -32002);
    let watches = json!({"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}});
    let mut editor = editor.initialized(watches);
    editor.wait_for(|message| message["method"] == "client/registerCapability");
    assert_eq!(editor.request("shutdown", Value::Null), Ok(Value::Null));
    assert_eq!(editor.request("shutdown", Value::Null).unwrap_err()["code"], -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));

    editor.folder.acrwl(&["lsp"]).is(1, "", &[]);
}

#[test]
fn positions_count_the_saved_text_in_the_units_of_the_client() {
    for (offered, unit, column) in [
        (json!(null), "utf-16", 14),
        (json!(["ebcdic", "utf-8", "utf-16"]), "utf-8", 17),
        (json!(["utf-32"]), "utf-32", 13),
    ] {
        let capabilities = json!({"general": {"positionEncodings": offered}});
        let mut editor = Editor::start(Folder::new("lsp-positions")).initialized(capabilities);
        assert_eq!(editor.offer["capabilities"]["positionEncoding"], unit);
        let found = editor.write("a.acrwl", "-- \u{2028}g -> 1\r\rf -> (\"𝔸e\u{301}\", oops)\r\n");
        let range = json!({"start": {"line": 2, "character": column}, "end": {"line": 2, "character": column + 4}});
        assert_eq!(found[0]["range"], range);

        let document = json!({"uri": editor.uri("a.acrwl")});
        let past_the_end = json!({"line": 2, "character": 99});
        let changes = json!([
            {"range": range, "text": "g"},
            {"range": {"start": past_the_end, "end": past_the_end}, "text": " -- fine"},
        ]);
        editor.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": changes}),
        );
        assert!(editor.diagnostics("a.acrwl").is_empty());
        let params = json!({"textDocument": document, "position": range["start"]});
        let hover = editor.request("textDocument/hover", params).unwrap();
        assert_eq!(hover["contents"]["value"], "```acrwl\ng : Int\n```");
    }
}

#[test]
fn a_buffer_needs_no_file() {
    let mut editor = Editor::new("untitled", &[]);
    let document = json!({"uri": "untitled:Untitled-1", "languageId": "acrwl", "version": 1, "text": "f -> f"});
    editor.notify("textDocument/didOpen", json!({"textDocument": document}));
    let params = json!({"textDocument": document, "position": {"line": 0, "character": 5}});
    assert_eq!(editor.request("textDocument/definition", params).unwrap()["uri"], document["uri"]);
}

#[test]
fn bad_messages_get_errors_and_stop_nothing() {
    let mut editor = Editor::new("bad", &[]);
    editor.write("a.acrwl", "f -> 1");
    for body in [&b"{"[..], b"[]", b"\xFF", b""] {
        editor.send_bytes(body);
        editor.wait_for(|message| message["error"]["code"] == -32700 && message["id"].is_null());
    }
    assert_eq!(editor.request("no/such", json!({})).unwrap_err()["code"], -32601);
    let (open, missing) =
        (json!({"uri": editor.uri("a.acrwl")}), json!({"uri": editor.uri("b.acrwl")}));
    for params in [
        json!(null),
        json!([1]),
        json!({"textDocument": 1}),
        json!({"textDocument": missing, "position": {"line": 0, "character": 0}, "newName": "g"}),
        json!({"textDocument": open, "position": {"line": -1}, "contentChanges": [1, {"range": 1, "text": "("}]}),
    ] {
        for method in ["didOpen", "didChange", "didSave"] {
            editor.notify(&format!("textDocument/{method}"), params.clone());
        }
        for method in ["hover", "rename", "codeAction"] {
            let error =
                editor.request(&format!("textDocument/{method}"), params.clone()).unwrap_err();
            assert_eq!(error["code"], -32602, "{params}");
        }
    }
    assert_eq!(editor.ask("hover", "a.acrwl", "‸f")["contents"]["value"], "```acrwl\nf : Int\n```");
}

/// Asks for everything at a place, and accepts any reply but that of a bug.
fn ask_everything(editor: &mut Editor, name: &str, position: &Value) {
    let range = json!({"start": {"line": 0, "character": 0}, "end": position});
    let document = json!({"uri": editor.uri(name)});
    let params =
        json!({"textDocument": document, "position": position, "range": range, "newName": "zz"});
    for method in METHODS {
        let reply = editor.request(&format!("textDocument/{method}"), params.clone());
        let is_sound = reply.as_ref().err().is_none_or(|error| error["code"] == -32803);
        assert!(is_sound, "{method} at {position}: {reply:?}\n{}", editor.text(name));
    }
}

#[test]
fn damaged_programs_meet_no_bug() {
    let mut editor = Editor::new("damaged", &[]);
    let folders = ["tests/notation", "crates/types/tests/it/rejected", "examples"];
    let paths: Vec<_> =
        folders.iter().flat_map(|it| files_in(&repository().join(it), &["acrwl", "chr"])).collect();
    let typed = [
        "", ".", "(", ")", "{[", "\"", "\n", " where ", "e\u{301}", "𝔸", "List.", ": ", ", ", "\r",
    ];
    for seed in 0..crate::random::setting("ACRWL_CASES", 60) {
        let mut random = Random(seed);
        let path = &paths[random.below(paths.len())];
        let mut text = fs::read_to_string(path).unwrap();
        let start = text.floor_char_boundary(random.below(text.len()));
        let (end, new) =
            (text.floor_char_boundary(start + random.below(12)), typed[random.below(typed.len())]);
        text.replace_range(start..end, new);
        let name = format!("a.{}", path.extension().unwrap().display());
        editor.write(&name, &text);
        let position = editor.position(&name, &format!("{}‸", &text[..start + new.len()]));
        ask_everything(&mut editor, &name, &position);
    }
}

#[test]
fn deep_and_empty_programs_meet_no_bug() {
    let mut editor = Editor::new("deep", &[]);
    let nested =
        |open: &str, close: &str| format!("f(x) -> {}x{}", open.repeat(5000), close.repeat(5000));
    for text in [nested("Just(", ")"), nested("[", ""), String::new(), "\u{FEFF}".to_owned()] {
        editor.write("a.acrwl", &text);
        for (line, character) in [(0, 2), (0, 20_000), (u32::MAX, u32::MAX)] {
            ask_everything(&mut editor, "a.acrwl", &json!({"line": line, "character": character}));
        }
    }
}
