use crate::format;

#[test]
fn of_every_form() {
    insta::assert_snapshot!(format(include_str!("style.acrwl")).unwrap());
}

#[test]
fn of_a_function_that_is_called_values() {
    assert_eq!(format("f -> values\n (1)").as_deref(), Ok("f ->\n  values\n    (1)\n"));
}

#[test]
fn of_files_without_declarations() {
    assert_eq!(format("").as_deref(), Ok(""));
    assert_eq!(format("\n \n").as_deref(), Ok(""));
    assert_eq!(format("\n  -- a\n\n\n-- b ").as_deref(), Ok("-- a\n\n-- b \n"));
}

#[test]
fn of_a_file_that_is_indented_as_a_whole() {
    let text = "    f -> a where a = b --! wrong\n\t\t b = 1\n    g ->\n\t1\n";
    let formatted = "f -> a where a = b  --! wrong\n             b = 1\ng -> 1\n";
    assert_eq!(format(text).as_deref(), Ok(formatted));
}
