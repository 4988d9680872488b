//! Answers as JSON. They are written by hand because a value may be a million deep.

use std::fmt::Write;

use acrwl_diagnostic::{Location, Sources, Span};

use crate::{Answer, Collection, Shape, Value};

/// Appends `{"goal": …, "text": …, "bindings": {…}, "constraints": […]}`. Without an answer the
/// text is `no` and the bindings are `null`. `"arithmetic"` and `"certain"` follow where they say something.
pub(super) fn write_answer(out: &mut String, goal_number: usize, answer: Option<&Answer>) {
    _ = write!(out, "{{\"goal\":{goal_number},\"text\":");
    let Some(answer) = answer else {
        return out.push_str("\"no\",\"bindings\":null,\"constraints\":[]}");
    };
    write_string(out, &answer.to_string());
    out.push_str(",\"bindings\":{");
    for (index, (name, value)) in answer.bindings().enumerate() {
        out.push_str(if index > 0 { "," } else { "" });
        write_string(out, name);
        out.push(':');
        write_value(out, value);
    }
    out.push_str("},\"constraints\":[");
    for (index, (left, right)) in answer.disequalities().enumerate() {
        out.push_str(if index > 0 { ",{\"left\":" } else { "{\"left\":" });
        write_value(out, left);
        out.push_str(",\"right\":");
        write_value(out, right);
        out.push('}');
    }
    out.push(']');
    let arithmetic: Vec<_> = answer.arithmetic().collect();
    if !arithmetic.is_empty() {
        _ = write!(out, ",\"arithmetic\":{}", serde_json::Value::from(arithmetic));
    }
    out.push_str(if answer.is_certain() { "}" } else { ",\"certain\":false}" });
}

enum Piece<'a> {
    Text(&'static str),
    Value(Value<'a>),
}

fn write_value(out: &mut String, value: Value<'_>) {
    let mut pending = vec![Piece::Value(value)];
    while let Some(piece) = pending.pop() {
        match piece {
            Piece::Text(text) => out.push_str(text),
            Piece::Value(value) => open(out, value, &mut pending),
        }
    }
}

/// Writes the start of `value`, and leaves the rest in `pending`, last first.
fn open<'a>(out: &mut String, value: Value<'a>, pending: &mut Vec<Piece<'a>>) {
    if let Some(truth) = value.as_bool() {
        return out.push_str(if truth { "true" } else { "false" });
    }
    let (key, items, rest) = match value.shape() {
        Shape::Int(number) => return out.push_str(&number.to_string()),
        Shape::BigInt(digits) => return out.push_str(&digits),
        Shape::Unknown(number) => return out.push_str(&format!("{{\"unknown\":{number}}}")),
        Shape::Char(character) => return write_tagged(out, "char", &character.to_string()),
        Shape::Function => return write_tagged(out, "function", &value.to_string()),
        Shape::List(Collection { items, rest: None }) => {
            return match items.iter().map(|item| item.as_char()).collect::<Option<String>>() {
                Some(text) if !text.is_empty() => write_string(out, &text),
                _ => open_array(out, items, pending),
            };
        }
        Shape::List(Collection { items, rest }) => ("{\"list\":", items, rest),
        Shape::Mset(Collection { items, rest }) => ("{\"mset\":", items, rest),
        Shape::Set(Collection { items, rest }) => ("{\"set\":", items, rest),
        Shape::Tuple(items) => ("{\"tuple\":", items, None),
        Shape::Constructor(name, arguments) => {
            out.push_str("{\"constructor\":");
            write_string(out, name);
            (",\"arguments\":", arguments, None)
        }
    };
    out.push_str(key);
    pending.push(Piece::Text("}"));
    if let Some(rest) = rest {
        pending.extend([Piece::Value(rest), Piece::Text(",\"rest\":")]);
    }
    open_array(out, items, pending);
}

fn open_array<'a>(out: &mut String, items: Vec<Value<'a>>, pending: &mut Vec<Piece<'a>>) {
    out.push('[');
    pending.push(Piece::Text("]"));
    for (index, item) in items.into_iter().enumerate().rev() {
        pending.push(Piece::Value(item));
        pending.extend((index > 0).then_some(Piece::Text(",")));
    }
}

fn write_tagged(out: &mut String, tag: &str, text: &str) {
    _ = write!(out, "{{\"{tag}\":");
    write_string(out, text);
    out.push('}');
}

fn write_string(out: &mut String, text: &str) {
    _ = write!(out, "{}", serde_json::Value::from(text));
}

/// Where a piece of source starts.
pub(super) fn place(sources: &Sources, span: Span) -> serde_json::Value {
    let Location { file, line, column } = sources.location(span);
    serde_json::json!({"file": file, "line": line, "column": column})
}
