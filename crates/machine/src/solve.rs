//! Strict equality, as a condition and as a `Bool`. It walks free terms itself, and hands the
//! others to their theories.

mod equal;
mod functional;
mod partial;
mod question;
mod race;
mod unify;

pub use self::equal::{Confirm, Decide, Equal, Screen};
pub use self::functional::{Match, MatchOpened};
pub use self::partial::{Evaluated, TellApart, Together, Unevaluated};
pub use self::question::Question;
pub use self::race::{Prune, Race};
pub use self::unify::{Imitate, Solve};
