//! The language server, from a message of the Language Server Protocol to its replies. It reads files
//! only through a [`Disk`], and prints nothing.
//!
//! A file is checked whole, with its imports, whenever one of their texts has changed. That is fast
//! enough to need nothing incremental. The result is a `Snapshot`, and each feature is a function of it.
//!
//! | module | job |
//! |---|---|
//! | `server` | The life of a session, and which feature a request is for |
//! | `workspace`, `snapshot` | The editor's texts over those on disk, and what is known of one |
//! | `lines`, `uri` | The protocol's places and file names |
//! | `directives` | Makes goals of the `--?` comments, so that every feature reaches into them |
//! | the others | One feature each |

mod actions;
mod completion;
mod diagnostics;
mod directives;
mod hover;
mod lines;
mod navigation;
mod outline;
mod rename;
mod server;
mod snapshot;
mod uri;
mod workspace;

use std::path::{Path, PathBuf};

pub use server::{Server, Stage};

/// The files that the editor does not have open.
pub trait Disk {
    /// The text as it was saved; `None` if there is no such file; or why it cannot be read.
    fn read(&self, path: &Path) -> Result<Option<String>, String>;

    /// The paths of a folder's entries.
    fn list(&self, folder: &Path) -> Vec<PathBuf>;

    /// A file that holds `text`, the library's module in the file `name`, for an editor to open.
    fn library_file(&self, name: &str, text: &str) -> Option<PathBuf>;
}
