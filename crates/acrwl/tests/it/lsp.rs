//! `acrwl lsp`, driven over its standard streams as an editor would.

mod assistance;
mod client;
mod diagnostics;
mod navigation;
mod protocol;
mod rename;
