//! Writes sketches in the language's syntax, cut to fit a line.

use acrwl_machine::Sketch;
use acrwl_program::{ConstructorId, Notation, Origin, Printable, Program, Shape};

const UNEVALUATED: &str = "_";
const OMITTED: &str = "…";
/// The numbers of nodes that are tried, until the text fits.
const ROOMS: [usize; 9] = [64, 40, 24, 16, 11, 8, 5, 3, 1];

/// What is printed of a value.
pub(super) enum Drawing {
    Text(String),
    Int(i64),
    Char(char),
    Node(ConstructorId, Vec<Drawing>),
}

/// At most about `width` characters.
pub(super) fn show(program: &Program, value: &Sketch, width: usize) -> String {
    let mut texts = ROOMS.into_iter().map(|mut room| draw(program, value, &mut room).text(program));
    texts.find(|text| text.chars().count() <= width).unwrap_or_else(|| OMITTED.to_owned())
}

/// Takes from `room` a unit for each node.
pub(super) fn draw(program: &Program, value: &Sketch, room: &mut usize) -> Drawing {
    let text = |text: &str| Drawing::Text(text.to_owned());
    match *value {
        Sketch::Int(number) => Drawing::Int(number),
        Sketch::BigInt(ref number) => Drawing::Text(number.to_string()),
        Sketch::Char(character) => Drawing::Char(character),
        Sketch::Unknown(index) => Drawing::Text(format!("_{}", index + 1)),
        Sketch::Unevaluated => text(UNEVALUATED),
        Sketch::Omitted => text(OMITTED),
        Sketch::Function(id) => match id.map(|id| &program.functions[id]) {
            Some(own) if matches!(own.origin, Origin::Declared { .. }) => text(&own.name),
            _ => text("<function>"),
        },
        Sketch::Node(_, ref parts) if *room == 0 && !parts.is_empty() => text(OMITTED),
        Sketch::Node(..) if let Some(start) = start_of_string(program, value, room) => start,
        Sketch::Node(id, ref parts) => {
            *room = room.saturating_sub(usize::from(!parts.is_empty()));
            let is_collection =
                !matches!(program.constructors[id].notation, Notation::Named | Notation::Tuple);
            let part = |(index, part)| {
                // Each field leaves room for those after it. An element may take most of it.
                let later = parts.len() - 1 - index;
                let kept =
                    if is_collection { *room / 4 * later } else { *room * later / (later + 1) };
                *room -= kept;
                let drawing = draw(program, part, room);
                *room += kept;
                drawing
            };
            let parts: Vec<_> = parts.iter().enumerate().map(part).collect();
            let is_omitted = |part: &Drawing| matches!(part, Drawing::Text(own) if own == OMITTED);
            let says_nothing = is_collection && !parts.is_empty() && parts.iter().all(is_omitted);
            if says_nothing { text(OMITTED) } else { Drawing::Node(id, parts) }
        }
    }
}

/// `"abc" ++ …`, for characters whose end is not shown.
fn start_of_string(program: &Program, mut list: &Sketch, room: &mut usize) -> Option<Drawing> {
    let (builtins, mut characters) = (program.builtins, Vec::new());
    while let Sketch::Node(id, parts) = list
        && *id == builtins.list_cons
        && let [Sketch::Char(character), rest] = &parts[..]
        && characters.len() < *room
    {
        characters.push(Drawing::Char(*character));
        list = rest;
    }
    if characters.is_empty() || matches!(list, Sketch::Node(id, _) if *id == builtins.list_nil) {
        return None;
    }
    *room -= characters.len();
    let end = Drawing::Node(builtins.list_nil, Vec::new());
    let start = characters
        .into_iter()
        .rfold(end, |rest, item| Drawing::Node(builtins.list_cons, vec![item, rest]));
    Some(Drawing::Text(format!(
        "{} ++ {}",
        start.text(program),
        draw(program, list, &mut 0).text(program)
    )))
}

impl Drawing {
    pub(super) fn text(&self, program: &Program) -> String {
        let mut text = String::new();
        program.write(&mut text, self);
        text
    }

    fn parts(&self) -> &[Self] {
        if let Self::Node(_, parts) = self { parts } else { &[] }
    }
}

impl<'a> Printable<'a> for &'a Drawing {
    fn shape(self) -> Shape<'a> {
        match *self {
            Drawing::Text(ref text) => Shape::Named(text),
            Drawing::Int(number) => Shape::Int(number),
            Drawing::Char(character) => Shape::Char(character),
            Drawing::Node(id, _) => Shape::Construct(id),
        }
    }

    fn argument_count(self) -> usize {
        self.parts().len()
    }

    fn argument(self, index: usize) -> Self {
        &self.parts()[index]
    }
}
