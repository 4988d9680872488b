use serde_json::{Value, json};

use super::client::{Editor, each, marked};
use crate::command::Folder;

pub const SHAPES: &str = "\
-- Flat things.

-- Something with an area.
data Shape(u) = Dot | Box(width: Int, unit: u)
type Boxes = List(Shape(Char))

-- The area of a *flat* `Shape(u)`.
area : Shape(u) -> Int
area(Dot) -> 0
area(Box(width: w)) -> w * w
";

/// It has a type error and a syntax error.
pub const MAIN: &str = "\
import Shapes (Shape, area)
total(shapes) -> sum(map(area, shapes)) + 'x'
widest(box, extra) -> (box.width, go(extra), found) <== found == Shapes.area(box)
  where go(item) -> [item]
broken(x) -> area(Dot) +
flipped -> List.transpose([\"ab\"])
--? all: total([Dot]) == n
";

fn editor(name: &str) -> Editor {
    let files = [
        ("Shapes.acrwl", SHAPES),
        ("other.acrwl", "\u{FEFF}f -> Shapes.area"),
        ("own.acrwl", "area -> 1"),
    ];
    let mut editor = Editor::new(name, &files);
    assert_eq!(editor.write("main.acrwl", MAIN).len(), 2);
    editor
}

#[test]
fn hover_gives_types_and_comments_in_spite_of_errors() {
    let mut editor = editor("hover");
    let area = "The area of a \\*flat\\* `Shape(u)`.";
    for (place, code, prose) in [
        ("map(ar‸ea", "area : Shape(u) -> Int", area),
        ("-> ar‸ea(Dot) +", "area : Shape(u) -> Int", area),
        ("‸total(shapes)", "total : List(Shape(a)) -> Int", ""),
        ("area, shapes‸)", "shapes : List(Shape(a))", ""),
        ("(box, ex‸tra)", "extra : b", ""),
        ("g‸o(extra)", "go : c -> List(c)", ""),
        ("fo‸und)", "found : Int", "A logic variable: no pattern binds it."),
        ("box.wi‸dth", "width : Int", ""),
        ("(Sh‸ape,", "data Shape(u) = Dot | Box(width: Int, unit: u)", "Something with an area."),
        ("import Sh‸apes", "import Shapes", "Flat things."),
        ("s‸um", "sum : List(Int) -> Int", "The total of the numbers."),
        ("'‸x'", "Char", ""),
        ("‸[\"ab\"]", "List(String)", ""),
        ("[D‸ot]", "Dot : Shape(a)", "Something with an area."),
    ] {
        let hover = editor.ask("hover", "main.acrwl", place);
        assert_eq!(
            hover["contents"]["value"],
            format!("```acrwl\n{code}\n```\n{prose}").trim_end(),
            "{place}"
        );
    }
    assert_eq!(editor.ask("hover", "Shapes.acrwl", "Fl‸at"), Value::Null);
}

#[test]
fn definitions_are_found_in_imports_and_in_the_library() {
    let mut editor = editor("definition");
    for (place, expected) in [
        ("map(ar‸ea", "Shapes.acrwl: «area» : Shape(u) -> Int"),
        ("Shapes.ar‸ea", "Shapes.acrwl: «area» : Shape(u) -> Int"),
        ("Sha‸pes.area", "Shapes.acrwl: «»-- Flat things."),
        ("box.wi‸dth", "Shapes.acrwl: data Shape(u) = Dot | Box(«width»: Int, unit: u)"),
        ("area(D‸ot)", "Shapes.acrwl: data Shape(u) = «Dot» | Box(width: Int, unit: u)"),
        ("g‸o(extra)", "main.acrwl:   where «go»(item) -> [item]"),
        ("[it‸em]", "main.acrwl:   where go(«item») -> [item]"),
        ("all: to‸tal", "main.acrwl: «total»(shapes) -> sum(map(area, shapes)) + 'x'"),
        ("s‸um", "Prelude.acrwl: «sum» : List(Int) -> Int"),
        ("List.tr‸anspose", "List.acrwl: «transpose» : List(List(a)) -> List(List(a))"),
    ] {
        let location = editor.ask("definition", "main.acrwl", place);
        assert_eq!(editor.show(&location), expected);
    }
    assert_eq!(editor.ask("definition", "Shapes.acrwl", "-> I‸nt"), Value::Null);

    // The library's file can be opened in its turn.
    let location = editor.ask("definition", "main.acrwl", "s‸um");
    let name = location["uri"].as_str().unwrap().strip_prefix(&editor.uri("")).unwrap();
    assert!(editor.folder.0.join(name).metadata().unwrap().permissions().readonly());
    assert!(editor.write(name, &editor.text(name)).is_empty());
    let location = editor.ask("definition", name, "-> sum‸Onto(xs, 0)");
    assert_eq!(editor.show(&location), "Prelude.acrwl: «sumOnto» : (List(Int), Int) -> Int");
}

#[test]
fn references_are_found_in_every_file_that_can_see_the_name() {
    let mut editor = editor("references");
    let mut references = |place, with_declarations| -> Vec<String> {
        let context = json!({"context": {"includeDeclaration": with_declarations}});
        let found = editor.ask_with("references", "Shapes.acrwl", place, context).unwrap();
        found.as_array().unwrap().iter().map(|location| editor.show(location)).collect()
    };
    let uses = [
        "main.acrwl: import Shapes (Shape, «area»)",
        "main.acrwl: total(shapes) -> sum(map(«area», shapes)) + 'x'",
        "main.acrwl: widest(box, extra) -> (box.width, go(extra), found) <== found == Shapes.«area»(box)",
        "main.acrwl: broken(x) -> «area»(Dot) +",
        "other.acrwl: f -> Shapes.«area»",
    ];
    assert_eq!(references("‸area(Dot)", false), uses);
    assert_eq!(references("‸area(Dot)", true).len(), uses.len() + 3);
    assert_eq!(references("Box(wi‸dth: w)", true).len(), 3);
    assert_eq!(
        references("unit: ‸u", false),
        ["Shapes.acrwl: data Shape(u) = Dot | Box(width: Int, unit: «u»)"]
    );
    assert_eq!(
        editor.ask("documentHighlight", "main.acrwl", "fo‸und)").as_array().unwrap().len(),
        2
    );
}

#[test]
fn the_outline_has_each_definition_once() {
    let nested =
        json!({"textDocument": {"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}}});
    let mut nesting =
        Editor::start(Folder::new("lsp-nested").with("a.acrwl", SHAPES)).initialized(nested);
    let symbols = nesting.ask("documentSymbol", "a.acrwl", "‸");
    assert_eq!(each(&symbols, "name"), ["Shape", "Boxes", "area"]);
    assert_eq!(each(&symbols[0]["children"][1]["children"], "name"), ["width", "unit"]);
    assert_eq!(symbols[2]["detail"], "Shape(u) -> Int");
    assert_eq!(marked(SHAPES, &symbols[2]["range"]).lines().count(), 3);

    let flat = editor("outline").ask("documentSymbol", "main.acrwl", "‸");
    assert_eq!(each(&flat, "name"), ["total", "widest", "go", "broken", "flipped"]);
}
