use crate::DatatypeId;

index_vec::define_index_type! { pub struct TypeVariable = u32; }

/// A type with its aliases expanded.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Variable(TypeVariable),
    Int,
    Char,
    Data(DatatypeId, Vec<Type>),
    Function(Vec<Type>, Box<Type>),
}
