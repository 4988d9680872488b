//! Generates datatypes and their axioms. Each type is built over earlier ones, so theories nest.

use crate::model::{BOOL, Constructor, Datatype, Expr, INT, Kind, Laws, Program, TypeId};
use crate::random::Random;

/// A datatype as its constructors and axioms. A constructor is a letter followed by its fields:
/// `e` for the element type, `s` for the datatype itself. Axioms are in prefix form.
struct Sketch {
    constructors: &'static [&'static str],
    /// The laws of the last constructor, unless they are general.
    laws: Laws,
    axioms: &'static [&'static str],
}

const fn sketch(constructors: &'static [&str], laws: Laws, axioms: &'static [&str]) -> Sketch {
    Sketch { constructors, laws, axioms }
}

const fn collection(element: usize, absorbs: bool) -> Laws {
    Laws::Collection { element, absorbs }
}

const WELL_KNOWN: &[Sketch] = &[
    sketch(&["Z", "Ss"], Laws::Free, &[]),
    sketch(&["N", "Je"], Laws::Free, &[]),
    sketch(&["N", "Ces"], collection(0, false), &["CxCyz CyCxz"]),
    sketch(&["N", "Cse"], collection(1, false), &["CCzxy CCzyx"]),
    sketch(&["N", "Oe", "Ces"], collection(0, true), &["CxCyz CyCxz", "CxCxz Cxz"]),
    sketch(&["N", "Cse"], collection(1, true), &["CCzxy CCzyx", "CCzxx Czx"]),
    sketch(&["Eee"], Laws::Commutative, &["Exy Eyx"]),
    sketch(&["Le", "Tss"], Laws::Commutative, &["Txy Tyx"]),
    sketch(&["Oe", "Css"], Laws::Associative, &["CCxyz CxCyz"]),
    sketch(&["Oe", "Mss"], Laws::AssociativeCommutative, &["MMxyz MxMyz", "Mxy Myx"]),
    sketch(&["U", "Oe", "Mss"], Laws::AssociativeCommutative, &["MMxyz MxMyz", "Mxy Myx"]),
    sketch(&["Oe", "Mss"], Laws::AssociativeCommutative, &["MMxyz MMyzx", "Mxy Myx"]),
];

const GENERAL: &[Sketch] = &[
    sketch(&["A", "B", "C"], Laws::General, &["A B"]),
    sketch(&["B", "O", "Ws"], Laws::General, &["WB B"]),
    sketch(&["Reee"], Laws::General, &["Rxyz Ryzx"]),
    sketch(&["Ceee", "Deee"], Laws::General, &["Cxxy Dyyx"]),
    sketch(&["Oe", "Pee"], Laws::General, &["Pxx Ox", "Pxy Pyx"]),
    sketch(&["Z", "Fs", "Gs"], Laws::General, &["FGx GFx"]),
    sketch(&["Z", "Fs"], Laws::General, &["FFx Fx"]),
    sketch(&["Z", "Ss", "Pss"], Laws::General, &["PSxy SPxy", "Pxy Pyx"]),
];

/// Constructors for random axioms.
const OPEN: &[&[&str]] = &[
    &["A", "B", "Fe", "Gee"],
    &["A", "Fe", "Ge", "Hee"],
    &["A", "B", "Fs", "Ges"],
    &["A", "Fe", "Gss"],
];

pub fn signature(random: &mut Random) -> Program {
    let mut program = Program::default();
    add_type(&mut program, "Bool", false, &[("False", &[]), ("True", &[])]);
    add_type(&mut program, "Int", false, &[]);
    let letters = add_type(&mut program, "Letter", true, &[("A", &[]), ("B", &[]), ("C", &[])]);
    for _ in 0..1 + random.below(3) {
        let newest = program.types.len() - 1;
        let choices = [BOOL, INT, letters, letters, newest, newest, newest];
        let element = random.pick(&choices).unwrap();
        match random.below(100) {
            0..8 => add_builtin(&mut program, "List", "[", Laws::Free, element),
            8..26 => add_builtin(&mut program, "Mset", "{[", collection(0, false), element),
            26..44 => add_builtin(&mut program, "Set", "{", collection(0, true), element),
            44..48 => {
                let other = random.below(program.types.len());
                pair_type(&mut program, element, other);
            }
            48..78 => add_sketch(
                &mut program,
                &WELL_KNOWN[random.below(WELL_KNOWN.len())],
                element,
                random,
            ),
            78..90 => {
                add_sketch(&mut program, &GENERAL[random.below(GENERAL.len())], element, random)
            }
            _ => add_random_axioms(&mut program, element, random),
        }
    }
    program
}

pub fn pair_type(program: &mut Program, first: TypeId, second: TypeId) -> TypeId {
    let name = format!("({}, {})", program.types[first].name, program.types[second].name);
    let known = program.types.iter().position(|datatype| datatype.name == name);
    known.unwrap_or_else(|| add_type(program, &name, false, &[("(", &[first, second])]))
}

fn add_type(
    program: &mut Program,
    name: &str,
    is_declared: bool,
    constructors: &[(&str, &[TypeId])],
) -> TypeId {
    let result = program.types.len();
    let first = program.constructors.len();
    program.constructors.extend(constructors.iter().map(|&(name, fields)| Constructor {
        name: name.to_owned(),
        fields: fields.to_vec(),
        laws: Laws::Free,
    }));
    let constructors = (first..program.constructors.len()).collect();
    program.types.push(Datatype { name: name.to_owned(), constructors, is_declared });
    result
}

fn add_builtin(program: &mut Program, name: &str, bracket: &str, laws: Laws, element: TypeId) {
    let name = format!("{name}({})", program.types[element].name);
    if program.types.iter().all(|datatype| datatype.name != name) {
        let fields = [element, program.types.len()];
        add_type(program, &name, false, &[(bracket, &[]), (bracket, &fields)]);
        program.constructors.last_mut().unwrap().laws = laws;
    }
}

fn add_declared(program: &mut Program, constructors: &[&str], element: TypeId) -> TypeId {
    let own = program.types.len();
    let field = |letter| if letter == 'e' { element } else { own };
    let parsed: Vec<(String, Vec<_>)> = (constructors.iter())
        .map(|text| (format!("{}{own}", &text[..1]), text[1..].chars().map(field).collect()))
        .collect();
    let parsed: Vec<_> = parsed.iter().map(|(name, fields)| (&name[..], &fields[..])).collect();
    add_type(program, &format!("Type{own}"), true, &parsed)
}

fn add_sketch(program: &mut Program, sketch: &Sketch, element: TypeId, random: &mut Random) {
    let ty = add_declared(program, sketch.constructors, element);
    for axiom in sketch.axioms {
        let mut letters = axiom.chars().filter(|&letter| letter != ' ');
        let mut sides = [(); 2].map(|()| prefix_term(program, ty, &mut letters));
        sides.rotate_left(random.below(2));
        add_axiom(program, sides, sketch.laws);
    }
}

fn prefix_term(program: &Program, ty: TypeId, letters: &mut dyn Iterator<Item = char>) -> Expr {
    let letter = letters.next().unwrap();
    if letter.is_lowercase() {
        return Expr::new(Kind::Variable(letter as usize - 'x' as usize), ty, Vec::new());
    }
    let mut constructors = program.types[ty].constructors.iter().copied();
    let index =
        constructors.find(|&index| program.constructors[index].name.starts_with(letter)).unwrap();
    let fields = program.constructors[index].fields.iter();
    let arguments = fields.map(|&field| prefix_term(program, field, letters)).collect();
    Expr::new(Kind::Construct(index), ty, arguments)
}

fn add_axiom(program: &mut Program, sides: [Expr; 2], laws: Laws) {
    for side in &sides {
        if let Kind::Construct(index) = side.kind {
            program.constructors[index].laws = laws;
        }
    }
    program.axioms.push(sides);
}

fn add_random_axioms(program: &mut Program, element: TypeId, random: &mut Random) {
    let ty = add_declared(program, random.pick(OPEN).unwrap(), element);
    for _ in 0..1 + random.below(2) {
        let is_strongly_regular = |sides: &[Expr; 2]| {
            let [mut left, mut right] = sides.each_ref().map(Expr::free_variables);
            left.sort_unstable();
            right.sort_unstable();
            left == right && sides[0] != sides[1]
        };
        let mut candidates =
            std::iter::repeat_with(|| [(); 2].map(|()| axiom_side(program, ty, 0, random)));
        let sides = candidates.find(is_strongly_regular).unwrap();
        add_axiom(program, sides, Laws::General);
    }
}

fn axiom_side(program: &Program, ty: TypeId, depth: usize, random: &mut Random) -> Expr {
    if depth > 0 && random.percent(if depth == 1 { 75 } else { 95 }) {
        return Expr::new(Kind::Variable(2 * ty + random.below(2)), ty, Vec::new());
    }
    let Some(index) = random.pick(&program.types[ty].constructors) else {
        return Expr::new(Kind::Int(random.below(3) as i64), ty, Vec::new());
    };
    let fields = program.constructors[index].fields.iter();
    let arguments = fields.map(|&field| axiom_side(program, field, depth + 1, random)).collect();
    Expr::new(Kind::Construct(index), ty, arguments)
}
