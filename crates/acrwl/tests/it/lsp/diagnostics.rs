use std::fs;

use serde_json::{Value, json};

use super::client::{Editor, apply, each, marked};
use crate::command::{files_in, repository};

fn shown(text: &str, diagnostics: &[Value]) -> Vec<String> {
    let show = |found: &Value| {
        format!("{} {}", found["code"].as_str().unwrap(), marked(text, &found["range"]))
    };
    diagnostics.iter().map(show).collect()
}

#[test]
fn come_and_go_while_typing() {
    let mut editor = Editor::new("typing", &[]);
    let text = "f(x) -> x + 'a'\ng -> [1,\nh -> lenght([])\nk(a) -> a <== b == a\n";
    let found = editor.write("a.acrwl", text);
    let expected = [
        "type-mismatch f(x) -> x + «'a'»",
        "unexpected-end g -> [1,«»",
        "unknown-name h -> «lenght»([])",
        "singleton-variable k(a) -> a <== «b» == a",
    ];
    assert_eq!(shown(text, &found), expected);
    assert_eq!(found[2]["message"], "unknown name `lenght`\ndid you mean `length`?");
    assert_eq!([&found[2]["severity"], &found[3]["severity"]], [1, 2]);
    assert_eq!(editor.write("a.acrwl", "f(x) -> x + 1"), [Value::Null; 0]);

    editor.write("a.acrwl", "f ->");
    editor.close("a.acrwl");
    assert_eq!(editor.diagnostics("a.acrwl"), [Value::Null; 0]);
}

#[test]
fn are_those_of_check() {
    let mut editor = Editor::new("as check", &[]);
    let folders = ["crates/types/tests/it/rejected", "tests/conformance/rejected", "examples"];
    for path in folders.iter().flat_map(|folder| files_in(&repository().join(folder), &["acrwl"])) {
        let text = fs::read_to_string(&path).unwrap();
        fs::write(editor.folder.0.join("a.acrwl"), &text).unwrap();
        let report = editor.folder.acrwl(&["check", "--json", "a.acrwl"]).stdout;
        let report: Value = serde_json::from_str(&report).unwrap();
        let found = editor.write("a.acrwl", &text).into();
        assert_eq!(each(&found, "code"), each(&report["problems"], "code"), "{}", path.display());
    }
}

#[test]
fn follow_the_imports_in_buffers_and_on_disk() {
    let mut editor = Editor::new("imports", &[("Base.acrwl", "one -> 1")]);
    let text = "-- Uses Base.\nimport Base\ntwo -> one + one";
    assert!(editor.write("a.acrwl", text).is_empty());

    editor.write("Base.acrwl", "one -> 'a'");
    assert_eq!(each(&editor.diagnostics("a.acrwl").into(), "code"), ["type-mismatch"; 2]);
    editor.write("Base.acrwl", "one -> 1\nother -> oops");
    let found = editor.diagnostics("a.acrwl");
    assert_eq!(shown(text, &found), ["unknown-name import «Base»"]);
    assert_eq!(
        editor.show(&found[0]["relatedInformation"][0]["location"]),
        "Base.acrwl: other -> «oops»"
    );

    editor.close("Base.acrwl");
    assert!(editor.diagnostics("a.acrwl").is_empty());
    fs::remove_file(editor.folder.0.join("Base.acrwl")).unwrap();
    editor.notify("workspace/didChangeWatchedFiles", json!({"changes": []}));
    assert_eq!(shown(text, &editor.diagnostics("a.acrwl")), ["unknown-module import «Base»"]);
    editor.write("Base.acrwl", "one -> 1");
    assert!(editor.diagnostics("a.acrwl").is_empty());
}

const DOMAIN: &str = "(define (domain lamps) (:predicates (lit ?x))\n\
    (:action light :parameters (?x) :effect (lit ?x)))";
const PROBLEM: &str =
    "(define (problem one) (:domain lamps) (:objects a)\n(:init) (:goal (litt a)))";

#[test]
fn of_chr_and_pddl() {
    let files = [("lib/helper.pl", ":- module(helper, [one/1]).\none(1)."), ("lamps.pddl", DOMAIN)];
    let mut editor = Editor::new("languages", &files);
    let text = ":- use_module('lib/../lib/helper').\n:- chr_constraint gcd/1.\ngdc(0) <=> one(_).";
    let found = editor.write("a.chr", text);
    assert_eq!(shown(text, &found), ["undeclared-constraint «gdc(0)» <=> one(_)."]);
    let actions = editor.ask("codeAction", "a.chr", "g‸dc");
    assert_eq!(editor.edited(&actions[0]["edit"]), [text.replace("gdc", "gcd")]);

    let found = editor.write("one.pddl", PROBLEM);
    assert_eq!(shown(PROBLEM, &found), ["undeclared-predicate (:init) (:goal («litt» a)))"]);
    let actions = editor.ask("codeAction", "one.pddl", "li‸tt");
    assert_eq!(editor.edited(&actions[0]["edit"]), [PROBLEM.replace("litt", "lit")]);
    assert!(editor.write("lamps.pddl", &DOMAIN.replace("(lit ", "(litt ")).is_empty());
    assert!(editor.diagnostics("one.pddl").is_empty());
    assert!(editor.write("alone.pddl", &PROBLEM.replace("lamps", "other")).is_empty());
    assert_eq!(editor.write("lamps.pddl", "(define (domain").len(), 1);
}

#[test]
fn have_fixes_that_work() {
    let mut editor = Editor::new("fixes", &[]);
    let fold = "total({[]}) -> 0\ntotal({[x | r]}) -> x + total(r)";
    let fact = "fact(0) -> 1\nfact(n) -> n * fact(n - 1)";
    let cases = [
        ("f -> lenght([])", "Change to `length`", "f -> length([])"),
        ("f -> Jsut(1)", "Change to `Just`", "f -> Just(1)"),
        ("f : Integer\nf -> 1", "Change to `Int`", "f : Int\nf -> 1"),
        ("f -> transpose([])", "Change to `List.transpose`", "f -> List.transpose([])"),
        (
            "-- A.\r\nf -> last([])",
            "Add `import List`",
            "import List\r\n\r\n-- A.\r\nf -> last([])",
        ),
        (
            "import Nat\nf -> chunks",
            "Add `import List (chunks)`",
            "import List (chunks)\nimport Nat\nf -> chunks",
        ),
        ("import Serach", "Change to `Search`", "import Search"),
        ("f -> Set.unoin", "Change to `union`", "f -> Set.union"),
        (
            "data T = T(load: Int)\nf -> T(1).laod",
            "Change to `load`",
            "data T = T(load: Int)\nf -> T(1).load",
        ),
        ("f(a) -> a <== b == a", "Change to `_b`", "f(a) -> a <== _b == a"),
        ("f(x) = x", "Change to `->`", "f(x) -> x"),
        ("f(x) -> x <== x = 1", "Change to `==`", "f(x) -> x <== x == 1"),
        ("f(x) -> x != 1", "Change to `/=`", "f(x) -> x /= 1"),
        ("f(x) -> x − 1", "Change to `-`", "f(x) -> x - 1"),
        ("f(x) -> x\n+ 1", "Indent the line", "f(x) -> x\n  + 1"),
        (
            fold,
            "Add `det total : Mset(Int) -> Int`",
            &format!("det total : Mset(Int) -> Int\n{fold}"),
        ),
        (fold, "Add `-- allow: multiset-fold`", &format!("-- allow: multiset-fold\n{fold}")),
        (fact, "Add `default`", &fact.replace("fact(n) ", "default fact(n) ")),
    ];
    for (text, title, mended) in cases {
        let range = editor.write("a.acrwl", text)[0]["range"].clone();
        let params = json!({"textDocument": {"uri": editor.uri("a.acrwl")}, "range": range});
        let actions = editor.request("textDocument/codeAction", params).unwrap();
        let index = each(&actions, "title").iter().position(|&own| own == title);
        let action = &actions[index.unwrap_or_else(|| panic!("{text}: {actions}"))];
        assert_eq!(editor.edited(&action["edit"]), [mended]);
        assert_eq!(editor.write("a.acrwl", mended), [Value::Null; 0]);
    }
}

#[test]
fn a_signature_can_be_added_and_a_file_formatted() {
    let mut editor = Editor::new("edits", &[]);
    let text = "-- Both.\r\ntwice( e\u{301} )->(\"𝔸\" ,e\u{301})";
    editor.write("a.acrwl", text);
    let actions = editor.ask("codeAction", "a.acrwl", "tw‸ice");
    let signed = text.replace("twice", "twice : a -> (String, a)\r\ntwice");
    assert_eq!(editor.edited(&actions[0]["edit"]), [signed]);
    let only = json!({"context": {"only": ["quickfix"]}});
    assert_eq!(editor.ask_with("codeAction", "a.acrwl", "tw‸ice", only), Ok(json!([])));

    let edits = editor.ask("formatting", "a.acrwl", "‸");
    assert_eq!(apply(text, &edits), "-- Both.\r\ntwice(e\u{301}) -> (\"𝔸\", e\u{301})\r\n");
    editor.write("a.acrwl", "f->(");
    assert_eq!(editor.ask("formatting", "a.acrwl", "‸"), Value::Null);
}
