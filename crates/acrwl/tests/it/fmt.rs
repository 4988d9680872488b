//! `acrwl fmt`, and the columns of files that are not saved in normal form.

use std::fs;

use crate::command::{Folder, acrwl, acrwl_with_input};

const UNTIDY: &str = "twice( x )->(x,x)";
const TIDY: &str = "twice(x) -> (x, x)\n";

fn read(folder: &Folder, name: &str) -> String {
    fs::read_to_string(folder.0.join(name)).unwrap()
}

#[test]
fn a_folder_is_searched_for_programs() {
    let names = ["a.acrwl", "deep/b.acrwl", ".hidden/c.acrwl", "notes.txt"];
    let folder = Folder::new("fmt-folder").with("tidy.acrwl", TIDY);
    let folder = names.iter().fold(folder, |folder, name| folder.with(name, UNTIDY));
    let modified = || folder.0.join("tidy.acrwl").metadata().unwrap().modified().unwrap();
    let before = modified();

    let listed = format!("a.acrwl\ndeep{}b.acrwl\n", std::path::MAIN_SEPARATOR);
    folder.acrwl(&["fmt", "--check"]).is(1, &listed, &[]);
    assert_eq!(read(&folder, "a.acrwl"), UNTIDY);
    folder.acrwl(&["fmt"]).is(0, "", &[]);
    assert_eq!(names.map(|name| read(&folder, name)), [TIDY, TIDY, UNTIDY, UNTIDY]);
    folder.acrwl(&["fmt", "--check", "."]).is(0, "", &[]);
    assert_eq!(modified(), before);
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 5, "a temporary file is left");
}

#[test]
fn standard_input_goes_to_standard_output() {
    acrwl_with_input(&["fmt", "-"], UNTIDY).is(0, TIDY, &[]);
    acrwl_with_input(&["fmt", "-"], TIDY).is(0, TIDY, &[]);
    acrwl_with_input(&["fmt", "--check", "-"], UNTIDY).is(1, "<stdin>\n", &[]);
    acrwl_with_input(&["fmt", "-"], "f -> (").is(2, "", &["<stdin>:1:7"]);
}

#[test]
fn a_file_that_does_not_parse_is_left_alone_and_stops_no_other() {
    let broken = "f( x )->x\ng -> [1,";
    let folder = Folder::new("fmt-broken").with("a.acrwl", broken).with("b.acrwl", "f->unknown");
    let folder = folder.with("c.chr", "a <=> b.");
    let outcome = folder.acrwl(&["fmt", "a.acrwl", "c.chr", "d.acrwl", "b.acrwl"]);
    outcome.is(2, "", &["a.acrwl:2:9", "`c.chr` is not an acrwl program", "no file `d.acrwl`"]);
    assert_eq!([read(&folder, "a.acrwl"), read(&folder, "b.acrwl")], [broken, "f -> unknown\n"]);
}

#[test]
fn a_file_from_windows_stays_one() {
    let save = |text: &str| -> Vec<u8> { text.encode_utf16().flat_map(u16::to_le_bytes).collect() };
    let folder =
        Folder::new("fmt-windows").with("a.acrwl", save("\u{FEFF}f->\"e\u{301}\"\r\ng->1"));
    folder.acrwl(&["fmt"]).is(0, "", &[]);
    let expected = save("\u{FEFF}f -> \"e\u{301}\"\r\ng -> 1\r\n");
    assert_eq!(fs::read(folder.0.join("a.acrwl")).unwrap(), expected);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_stay() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::new("fmt-links").with("real/a.acrwl", UNTIDY).with("kept.acrwl", UNTIDY);
    let path = |name| folder.0.join(name);
    symlink("real/a.acrwl", path("link.acrwl")).unwrap();
    symlink("..", path("real/loop")).unwrap();
    fs::set_permissions(path("real/a.acrwl"), PermissionsExt::from_mode(0o754)).unwrap();
    fs::set_permissions(path("kept.acrwl"), PermissionsExt::from_mode(0o444)).unwrap();

    folder.acrwl(&["fmt", "link.acrwl"]).is(0, "", &[]);
    assert!(path("link.acrwl").is_symlink());
    assert_eq!(read(&folder, "real/a.acrwl"), TIDY);
    assert_eq!(path("real/a.acrwl").metadata().unwrap().permissions().mode() & 0o777, 0o754);
    folder.acrwl(&["fmt"]).is(2, "", &["cannot write `kept.acrwl`: it is read-only"]);
    assert_eq!(read(&folder, "kept.acrwl"), UNTIDY);
}

#[test]
fn a_column_counts_what_was_saved() {
    let line = "\u{FEFF}f -> (\"e\u{301}e\u{301}\", oops)\r\n";
    let folder = Folder::new("saved-columns").with("Main.acrwl", line);
    let folder = folder.with("user.acrwl", "import Main").with("a.chr", "?- X = 'e\u{301}', oops.");
    folder.acrwl(&["check", "Main.acrwl"]).is(2, "", &["Main.acrwl:1:15"]);
    folder.acrwl(&["check", "user.acrwl"]).is(2, "", &["Main.acrwl:1:15"]);
    folder.acrwl(&["chr", "run", "a.chr"]).is(2, "", &["a.chr:1:14"]);
    let report = folder.acrwl(&["check", "--json", "Main.acrwl"]).stdout;
    assert!(report.contains("\"column\":15,\"end_column\":19"), "{report}");
    acrwl(&["solve", "\"e\u{301}\" == 1"]).is(2, "", &["<goal>:1:9"]);
}
