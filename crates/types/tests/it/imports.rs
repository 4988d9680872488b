use acrwl_diagnostic::Sources;
use acrwl_types::{NoFiles, check};

use crate::{CHECK, Run};

const FOLDER: &[(&str, &str)] = &[
    (
        "Shapes",
        "data Shape = Dot | Hidden\nprivate Hidden, helper\nhelper -> Hidden\nany -> helper\ngoal any",
    ),
    ("Left", "import Shapes\nleft -> Dot\nboth -> 1"),
    ("Right", "import Shapes\nright -> Dot\nboth -> 2"),
    ("Nat", "mine -> 1"),
    ("List", "import List\nown -> 1"),
    ("Ping", "import Pong"),
    ("Pong", "import Ping"),
    ("Faulty", "wrong -> 1 + True\nright -> 1"),
];

fn run(text: &str) -> Run {
    Run::with(text, FOLDER, CHECK)
}

#[test]
fn a_module_that_two_others_import_is_one_module() {
    let mut run = run("import Left\nimport Right\nimport Left\nsame -> left == right");
    assert_eq!(run.clean().signatures(), ["same : Bool"]);
    assert!(run.clean().goals().is_empty());
}

#[test]
fn imports_are_not_transitive_and_keep_their_private_names() {
    assert_eq!(run("import Left\nf -> Dot").messages(), ["unknown constructor `Dot`"]);
    assert_eq!(
        run("import Shapes\nf -> (Hidden, helper)").messages(),
        ["unknown constructor `Hidden`", "unknown name `helper`"]
    );
    assert_eq!(run("import Shapes\nf -> helper <== helper == 1").clean().signatures(), ["f : Int"]);
}

#[test]
fn the_nearest_definition_wins() {
    assert_eq!(run("import Shapes\nf -> any").clean().signatures(), ["f : Shape"]);
    assert_eq!(
        run("import Left\nimport Right\nf -> both\nboth -> 'a'").clean().signatures()[0],
        "f : Char"
    );
    assert_eq!(run("import Nat\nf -> mine").clean().signatures(), ["f : Int"]);
    run("import List\nf -> own").clean();
}

#[test]
fn a_failed_import_has_no_echoes() {
    assert_eq!(run("import Nowhere\nf : T\nf -> g(C)").messages(), ["unknown module `Nowhere`"]);
    assert_eq!(run("import nowhere\nf -> g(C)").messages().len(), 1);
}

#[test]
fn a_failed_import_hides_no_misspelling() {
    assert_eq!(
        run("import Nowhere\nf(x) -> (lenght([]), Jsut(x), y)").messages()[1..],
        ["unknown name `lenght`", "unknown constructor `Jsut`", "unknown name `y`"]
    );
}

#[test]
fn import_errors() {
    let texts = [
        "import Serch\nimport Locked\nimport Ping\nimport Nowhere",
        "import Left\nimport Right\nimport Shapes\nf -> both\ng -> helper\nh -> shortest\nprivate nothing",
        "import Faulty\nf -> right ++ []",
    ];
    insta::assert_snapshot!(
        texts.map(|text| format!("{text}\n\n{}", run(text).report())).join("\n")
    );
}

#[test]
fn several_files_share_one_scope() {
    let mut sources = Sources::default();
    let files = [
        "data E = E(Int, Int)\nf(0) -> g",
        "-- Seven.\ng -> 7\nf(1) -> 1\naxiom E(x, y) ~ E(y, x)",
    ]
    .map(|text| sources.add("entry", text));
    let (checked, problems) = check(&mut sources, &files, &mut NoFiles, CHECK);
    assert_eq!(problems, []);
    let checked = checked.unwrap();
    assert_eq!(checked.signatures(), ["f : Int -> Int", "g : Int"]);
    assert_eq!(checked.describe("g")[0].comment, "Seven.");
}
