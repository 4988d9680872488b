//! The type of each expression and variable, for an editor. They stay in the store, and are written
//! out only when one is asked for.

use std::cell::RefCell;

use acrwl_program::{DatatypeId, FunctionId};
use acrwl_syntax::{ExprId, Symbol, Tree};
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::store::{Export, Node, Store, Ty, TypeConstructor};
use super::{Inference, Shape};
use crate::declare::FunctionSource;
use crate::limits::Budget;
use crate::resolve::LocalId;
use crate::show::TypeWriter;
use crate::world::World;

/// What a type has beyond this many nodes is shown as `…`.
const SHOWN_PARTS: usize = 200;

/// What inference notes as it goes.
pub(super) struct Notes {
    exprs: IndexVec<ExprId, Option<Ty>>,
    /// With the names of the variables of its signature.
    functions: FxHashMap<FunctionId, (Shape, Vec<Symbol>)>,
}

pub(crate) struct Typings {
    store: RefCell<Store>,
    notes: Notes,
    locals: IndexVec<LocalId, Option<Ty>>,
    /// The datatype of the record in each `record.field`.
    pub records: FxHashMap<ExprId, DatatypeId>,
}

#[derive(Clone, Copy)]
pub(crate) enum Typed {
    Expr(ExprId),
    Local(LocalId),
}

impl Inference<'_> {
    pub fn keep_types(&mut self, tree: &Tree) {
        self.store.keeps_all = true;
        let exprs = index_vec![None; tree.exprs.len()];
        self.notes = Some(Notes { exprs, functions: FxHashMap::default() });
    }

    pub(super) fn note_type(&mut self, id: ExprId, ty: Ty) {
        if let Some(notes) = &mut self.notes {
            notes.exprs[id] = Some(ty);
        }
    }

    pub(super) fn note_shape(&mut self, function: &FunctionSource<'_>, shape: &Shape) {
        if let Some(notes) = &mut self.notes {
            notes.functions.insert(function.id, (shape.clone(), function.type_variables.clone()));
        }
    }

    /// Nothing unless [`keep_types`](Self::keep_types) was called. It ends the inference.
    pub fn take_typings(&mut self, tree: &Tree) -> Option<Typings> {
        let notes = self.notes.take()?;
        let store = std::mem::replace(&mut self.store, Store::new(Budget::for_tree(tree))).into();
        let locals = self.locals.iter().map(|local| local.map(|local| local.ty)).collect();
        Some(Typings { store, notes, locals, records: self.instances.records.clone() })
    }
}

impl Typings {
    fn ty(&self, typed: Typed) -> Option<Ty> {
        match typed {
            Typed::Expr(id) => self.notes.exprs[id],
            Typed::Local(local) => self.locals[local],
        }
    }

    pub fn has_type(&self, typed: Typed) -> bool {
        self.ty(typed).is_some()
    }

    /// Type variables have the names that they have in the type of `owner`, the function around it.
    pub fn text(
        &self,
        typed: Typed,
        owner: Option<FunctionId>,
        world: &World,
        tree: &Tree,
    ) -> Option<String> {
        let (ty, store) = (self.ty(typed)?, &mut *self.store.borrow_mut());
        store.budget = Budget::for_tree(tree);
        let owner = owner.and_then(|owner| self.notes.functions.get(&owner));
        let names = owner.map_or(&[][..], |(_, names)| names);
        let mut export = Export::new(names.len(), SHOWN_PARTS);
        if let Some((Shape { parameters, result }, _)) = owner {
            parameters.iter().chain([result]).for_each(|&part| _ = store.export(part, &mut export));
        }
        export.room = SHOWN_PARTS;
        let mut writer =
            TypeWriter::new(world, names.iter().map(|&name| world.text(name)).collect());
        Some(writer.text(&store.export(ty, &mut export)))
    }

    pub fn datatype(&self, typed: Typed) -> Option<DatatypeId> {
        match self.store.borrow_mut().node(self.ty(typed)?) {
            Node::Apply(TypeConstructor::Data(datatype), _) => Some(datatype),
            _ => None,
        }
    }
}
