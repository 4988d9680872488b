//! Help with what is being typed.

use serde_json::Value;

use super::client::{Editor, each};
use super::navigation::SHAPES;

const START: &str = "import Shapes\ndata Lamp = Lamp(watts: Int)\nlamp -> Lamp(40)\n";

fn ask(editor: &mut Editor, method: &str, typed: &str) -> Value {
    editor.write("a.acrwl", &format!("{START}{}\nlater -> 1\n", typed.replace('‸', "")));
    editor.ask(method, "a.acrwl", &format!("Lamp(40)\n{typed}"))
}

#[test]
fn completion_offers_what_can_stand_there() {
    let mut editor = Editor::new("completion", &[("Shapes.acrwl", SHAPES)]);
    for (typed, offered, withheld) in [
        ("f(first) -> fi‸", "first filter area Dot later if List", "fi Int data transpose"),
        ("f(first) -> [1, max(‸", "first lamp", "Shape"),
        ("f -> (fn(inner) -> 1, fn(own) -> ‸1)", "own", "inner"),
        ("f -> [‸1 for item in []]", "item", "Int"),
        ("f -> g‸ where go -> 1", "go", "g"),
        ("f : List(‸", "Int Shape Lamp Boxes", "area Dot if"),
        ("data T = T(S‸", "String Shape", "sum"),
        ("f -> List.‸", "transpose last", "sum mergeAll"),
        ("f -> 1 + Shapes.a‸", "area Box", "lamp Boxes"),
        ("f : Map.‸", "Map", "get"),
        ("f -> lamp.‸", "watts", "width lamp"),
        ("f -> [max(1, Box(1, 2).w‸", "width unit", "watts"),
        ("f(x) -> if x.‸", "watts width", "lamp"),
        ("f -> Box(width: 1, ‸", "unit: lamp", "watts:"),
        ("import ‸", "Shapes Search", "a lamp"),
        ("import Set (union, ‸", "member", "lamp"),
        ("private ‸", "lamp Lamp", "sum"),
        ("da‸", "data lamp", "sum if"),
        ("f -> \"la‸\"", "", "lamp"),
        ("f -> \"la‸", "", "lamp"),
        ("f -> 1 -- la‸", "", "lamp"),
        ("--? all: la‸", "lamp", "data"),
    ] {
        let items = ask(&mut editor, "completion", typed);
        let labels = each(&items, "label");
        assert!(offered.split_whitespace().all(|it| labels.contains(&it)), "{typed}: {labels:?}");
        assert!(withheld.split_whitespace().all(|it| !labels.contains(&it)), "{typed}: {labels:?}");
    }
    let items = ask(&mut editor, "completion", "f(count) -> count + a‸");
    let item = |label| &items[each(&items, "label").iter().position(|&own| own == label).unwrap()];
    assert_eq!([&item("count")["detail"], &item("abs")["detail"]], ["Int", "Int -> Int"]);
    assert_eq!(item("abs")["documentation"]["value"], "The distance from zero.");
    assert!(item("count")["sortText"].as_str() < item("abs")["sortText"].as_str());
}

#[test]
fn signature_help_marks_the_argument() {
    let mut editor = Editor::new("signatures", &[("Shapes.acrwl", SHAPES)]);
    for (typed, expected) in [
        ("f -> foldr(‸", "(a, b) -> b"),
        ("f -> foldr(max, 0, [1, ‸", "List(a)"),
        ("f -> take(abs(1), ‸[])", "List(a)"),
        ("f -> fst(‸", "(a, b)"),
        ("f -> area(‸", "Shape(u)"),
        ("f -> Box(1, ‸", "unit: a"),
        ("f -> List.nth(‸", "Int"),
        ("f -> r where go(x, y) -> y + 1\n             r = go(1, ‸", "Int"),
    ] {
        let help = ask(&mut editor, "signatureHelp", typed);
        let number =
            |value: &Value| value.as_u64().unwrap_or_else(|| panic!("{typed}: {help}")) as usize;
        let signature = &help["signatures"][0];
        let bounds = &signature["parameters"][number(&help["activeParameter"])]["label"];
        assert_eq!(
            &signature["label"].as_str().unwrap()[number(&bounds[0])..number(&bounds[1])],
            expected
        );
    }
    assert_eq!(ask(&mut editor, "signatureHelp", "f -> abs(1) + ‸"), Value::Null);
}
