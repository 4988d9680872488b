//! Some procedures, compiled as one function. Calls among them are then jumps, with the arguments in
//! registers, and the processor's stack never grows.

use std::collections::BTreeSet;
use std::sync::{Arc, PoisonError};

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Context, isa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::emitter::Emitter;
use super::heat::Samples;
use crate::machine::Executable;
use crate::memory::{Entry, IS_CHECKED, MachineCode};
use crate::word::Pc;

pub struct Region {
    code: MachineCode,
    /// The code has their addresses.
    tables: Tables,
    landing_count: usize,
    contents: Contents,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Contents {
    /// By their first lines.
    pub procedures: BTreeSet<Pc>,
    pub coverage: Coverage,
}

/// What it does without leaving.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Coverage {
    #[default]
    Functions,
    /// Also choices, variables and old suspensions, which take twice the code.
    Search,
}

pub(super) struct Tables {
    pub lines: Box<[Doors]>,
    /// By symbol.
    pub closures: Box<[Closure]>,
}

/// A place where native code goes on with a line, whose slots are all in the frame.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct LandingId(pub u16);

/// A place where it begins a procedure with arguments from the heap. Zero stands for none.
#[derive(Clone, Copy, Default)]
#[repr(transparent)]
pub(super) struct OpeningId(pub u16);

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Doors {
    pub landing: LandingId,
    /// For a suspension.
    pub opening: OpeningId,
    pub extent: u16,
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Closure {
    pub opening: OpeningId,
    pub captured: u16,
}

/// Why native code has stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exit {
    /// The threaded loop is to run the line.
    Line,
    /// It is to return the machine's operand from the current frame.
    Leave,
    NoFuel,
}

impl LandingId {
    pub const NONE: Self = Self(0);
}

impl Doors {
    /// It turns a [`Pc`] into an offset in their table.
    pub const SHIFT: u32 = (Pc::LINE_BYTES / size_of::<Self>()).ilog2();
}

const _: () = assert!(size_of::<Doors>() << Doors::SHIFT == Pc::LINE_BYTES);

impl Exit {
    pub fn of(code: u64) -> Self {
        [Self::Line, Self::Leave]
            .into_iter()
            .find(|&own| own as u64 == code)
            .unwrap_or(Self::NoFuel)
    }
}

impl Region {
    /// Of all the machines of a search.
    pub(super) fn latest(executable: &Executable) -> Option<Arc<Self>> {
        executable.latest_region.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// That one, if it will do. Nothing where memory cannot be made executable.
    pub(super) fn covering(
        executable: &Executable,
        wanted: Contents,
        samples: &Samples,
    ) -> Option<Arc<Self>> {
        let mut latest = executable.latest_region.lock().unwrap_or_else(PoisonError::into_inner);
        let will_do = |own: &Contents| {
            own.procedures.is_superset(&wanted.procedures) && own.coverage >= wanted.coverage
        };
        if !latest.as_ref().is_some_and(|own| will_do(&own.contents)) {
            *latest = Self::compile(executable, wanted, samples).map(Arc::new);
        }
        latest.clone()
    }

    fn compile(executable: &Executable, contents: Contents, samples: &Samples) -> Option<Self> {
        let mut flags = settings::builder();
        flags.set("opt_level", "speed").ok()?;
        flags.set("enable_pinned_reg", "true").ok()?;
        flags.set("enable_verifier", &IS_CHECKED.to_string()).ok()?;
        let isa = isa::lookup_by_name("x86_64").ok()?.finish(settings::Flags::new(flags)).ok()?;
        let mut tables = Tables {
            lines: executable
                .lines
                .iter()
                .map(|line| Doors { extent: line.extent, ..Doors::default() })
                .collect(),
            closures: vec![Closure::default(); executable.image().symbols().len()].into(),
        };
        let (mut context, mut scratch) = (Context::new(), FunctionBuilderContext::new());
        let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
        let landing_count =
            Emitter::emit(&mut builder, executable, &contents, samples, &mut tables);
        builder.seal_all_blocks();
        builder.finalize(isa.frontend_config());
        let compiled = context.compile(&*isa, &mut ControlPlane::default());
        debug_assert!(compiled.is_ok(), "{compiled:?}");
        let code = MachineCode::new(compiled.ok()?.code_buffer())?;
        Some(Self { code, tables, landing_count, contents })
    }

    pub(super) fn entry(&self) -> Entry {
        self.code.entry()
    }

    pub(super) fn landing(&self, pc: Pc) -> LandingId {
        self.tables.lines[pc.line_index()].landing
    }

    /// [`LandingId::NONE`] counts as one.
    pub(super) fn landing_count(&self) -> usize {
        self.landing_count
    }

    pub(super) fn contents(&self) -> &Contents {
        &self.contents
    }
}
