#![doc = include_str!("../README.md")]

mod contexts;
mod decode;
mod document;
mod error;
mod input;
mod lexer;
mod markup;
mod output;
mod parser;
mod prefixes;
mod set;
mod sink;
mod spelling;
mod store;
mod syntax;
mod vocabulary;
mod writer;

pub use contexts::{Contexts, RemoteContext};
pub use decode::{DecodeError, decode, decode_as, not_utf8, unpack, unpacking};
pub use document::Document;
pub use error::{Help, Location, Span, SyntaxError};
pub use lexer::{MAX_NESTING, MAX_TOKEN_BYTES};
pub use output::{write, write_lines, write_with};
pub use parser::{DEFAULT_BASE, Parser, Piece, PieceParser};
pub use prefixes::Prefixes;
pub use set::set_members;
pub use sink::{Discard, FormulaId, Node, Sink};
pub use store::{Owner, Statement, Store, View};
pub use syntax::{Syntax, UnknownSyntax};
pub use writer::{GraphPredicate, Written, write_term};
