use std::fs;

use serde_json::json;

use super::client::{Editor, apply};
use super::navigation::SHAPES;
use crate::command::repository;

/// The new texts, or the reason for the refusal.
fn rename(editor: &mut Editor, marked: &str, new: &str) -> Result<Vec<String>, String> {
    editor.write("a.acrwl", &marked.replace('‸', ""));
    let edit = editor.ask_with("rename", "a.acrwl", marked, json!({"newName": new}));
    edit.map(|edit| editor.edited(&edit)).map_err(|error| error["message"].as_str().unwrap().into())
}

#[test]
fn changes_the_name_and_nothing_that_only_looks_like_it() {
    let mut editor = Editor::new("rename", &[]);
    // `$` is the name that changes, and `n` or `N` is another thing that is called the same.
    for template in [
        "‸$ : Int\n$ -> 1\nprivate $\nf(n) -> n\ng -> ($, \"n\") -- n",
        "f(‸$, $) -> ($, fn(n) -> n, let n = $ in n)\nf(n, _) -> n",
        "f -> ‸$ <== $ == 1, values(_x <== _x == $) == {}",
        "f -> (values(‸$ <== $ == 1), values(n <== n == 2))",
        "f -> ‸$(1)\n  where $ : Int -> Int\n        $(0) -> 0\n        $(k) -> $(k - 1)",
        "data T = A(‸$: Int) | B($: Int)\ndata U = U(n: Int)\nf(A($: n)) -> B($: n | B(1)).$",
        "f : ‸$ -> $\nf(x) -> g(x) where g : $ -> $\n                   g(n) -> n\nh : n\nh -> failed",
        "handler ‸$ : Int\n  n @ 0 <=> elements($([]))",
        "‸$ -> 1\n--? all: $ + 1 == k\n--= k = 2\nf -> 'a' + $",
        "‸$(x) -> x\n  --?property:$(k) == k <== $(k) > 0",
        "--? all: 1 == ‸$\n--= $ = 1\n--? all: n == 2\n--= n = 2",
        "data N = ‸#(Int)\naxiom #(0) ~ #(1)\nf : N\nf -> #(0)\n--? all: f\n--= it = #(0)",
        "data ‸# = N\ntype L = List(#)\ninput i : #\nf -> N",
    ] {
        let (old, new) = if template.contains('#') { ("N", "Z") } else { ("n", "z") };
        let renamed = rename(&mut editor, &template.replace(['$', '#'], old), new);
        assert_eq!(renamed, Ok(vec![template.replace(['$', '#'], new).replace('‸', "")]));
    }
}

#[test]
fn reaches_every_file_of_the_folder() {
    let other = "\u{FEFF}f -> (\"e\u{301}𝔸\", Shapes.area)\r\n";
    let files = [("Shapes.acrwl", SHAPES), ("b.acrwl", other), ("c.acrwl", "area -> surface(")];
    let mut editor = Editor::new("rename files", &files);
    let text = "import Shapes (area)\ng -> ar‸ea";
    let expected = [
        SHAPES.replace("\narea", "\nsurface"),
        "import Shapes (surface)\ng -> surface".to_owned(),
        "f -> (\"e\u{301}𝔸\", Shapes.surface)\r\n".to_owned(),
    ];
    assert_eq!(rename(&mut editor, text, "surface"), Ok(expected.into()));

    // This file does not use the function, and would all the same be changed by it.
    editor.write("d.acrwl", "import Shapes\ngoal surface == 1");
    let refusal = "`area` cannot be renamed to `surface`: `surface` at d.acrwl:2:6 would no longer mean the same";
    assert_eq!(rename(&mut editor, text, "surface"), Err(refusal.to_owned()));
}

#[test]
fn keeps_the_items_of_a_where_in_their_column() {
    let mut editor = Editor::new("rename layout", &[]);
    let short = "f(‸n) -> a where a = g(n)\n                g(m) -> n + b where b = c\n\
        \x20                                   c = 1\n                d = n\nh -> e where e = 1\n             i = 2";
    let long = "f(nnn) -> a where a = g(nnn)\n                  g(m) -> nnn + b where b = c\n\
        \x20                                       c = 1\n                  d = nnn\nh -> e where e = 1\n             i = 2";
    assert_eq!(rename(&mut editor, short, "nnn"), Ok(vec![long.to_owned()]));
    assert_eq!(
        rename(&mut editor, &long.replacen("nnn", "‸nnn", 1), "n"),
        Ok(vec![short.replace('‸', "")])
    );
}

#[test]
fn is_refused_if_the_meaning_could_change() {
    let mut editor = Editor::new("refusals", &[]);
    for (text, new, reason) in [
        ("‸top -> 9\nlast(xs) -> y <== _ ++ [y] == xs", "y", "`y` at a.acrwl:2:13 would no longer"),
        ("‸top -> 9\n--? all: n == 1", "n", "`n` at a.acrwl:2:10 would no longer"),
        ("f -> ‸x <== x == 1", "size", "`x` at a.acrwl:1:6 would no longer"),
        ("f(‸x, y) -> x", "y", "`y` at a.acrwl:1:6 would no longer"),
        ("f(‸x) -> fn(y) -> x + y", "y", "`x` at a.acrwl:1:18 would no longer"),
        ("goal ‸x == 1, y == 2", "y", "would no longer"),
        ("‸f -> 1\ng -> 2", "g", "`g` at a.acrwl:2:1 would no longer"),
        ("‸f(x) -> abs(x)", "abs", "`abs` at a.acrwl:1:9 would no longer"),
        ("data T = ‸A | B", "B", "would no longer"),
        ("data T = T(‸a: Int)\ndata U = U(b: Int)\nf(x) -> x.b", "b", "the field `b` is ambiguous"),
        ("f -> ‸_x", "x", "would no longer"),
        ("‸f(x) -> x\ng -> f(1)", "values", "would be read in another way"),
        ("‸f -> 1\ng -> f +", "h", "not clear what `f` means at a.acrwl:2:6"),
        ("‸f -> 1\ng -> h +", "h", "not clear what `h` means at a.acrwl:2:6"),
        (
            "‸f -> g\n--? all: f\n  where g = 1",
            "h",
            "the test at a.acrwl:2:1 is inside a declaration",
        ),
        ("f -> s‸um", "total", "`sum` belongs to the library"),
        ("import Li‸st", "Lists", "belongs to the library"),
        ("‸f -> 1", "F", "must start with a small letter"),
        ("‸f -> 1", "then", "is not a name"),
        ("‸f -> 1", "a b", "is not a name"),
        ("‸f -> 1", "", "is not a name"),
        ("f -> ‸1", "g", "no name here"),
    ] {
        let refusal = rename(&mut editor, text, new).expect_err(text);
        assert!(refusal.contains(reason), "{text}: {refusal}");
    }
}

#[test]
fn of_every_name_leaves_the_answers_of_a_program() {
    let mut editor = Editor::new("rename all", &[]);
    let path = repository().join("examples/river.acrwl");
    let (mut text, mut count) = (fs::read_to_string(&path).unwrap(), 0);
    let (uri, answers) =
        (editor.uri("a.acrwl"), editor.folder.acrwl(&["solve", path.to_str().unwrap()]));
    editor.write("a.acrwl", &text);
    let mut at = 0;
    while let Some(found) = text[at..].find(char::is_alphabetic) {
        let start = at + found;
        at = start + text[start..].find(|next: char| !next.is_alphabetic()).unwrap();
        let place = format!("{}‸", &text[..start]);
        let params = json!({"newName": format!("{}Q", &text[start..at])});
        if !text[..at].ends_with('Q')
            && let Ok(edit) = editor.ask_with("rename", "a.acrwl", &place, params)
        {
            (text, count) = (apply(&text, &edit["changes"][&uri]), count + 1);
            assert!(editor.write("a.acrwl", &text).is_empty(), "{text}");
            at += 1;
        }
    }
    assert!(count > 20, "{count}");
    let renamed = editor.folder.acrwl_with_input(&["solve", "-"], &text);
    assert_eq!(renamed.stdout.replace('Q', ""), answers.stdout);
}
