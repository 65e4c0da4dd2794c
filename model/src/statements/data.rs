//! What a change takes as its data.

use super::{Statements, TypedData};

/// The data of a change: N3 text, which is anything that converts into a `String`, or [`Statements`].
pub trait IntoData {
    /// The typed data, if it is that, and the text.
    #[doc(hidden)]
    fn into_parts(self) -> (Option<TypedData>, String);
}

impl<T: Into<String>> IntoData for T {
    fn into_parts(self) -> (Option<TypedData>, String) {
        (None, self.into())
    }
}

impl IntoData for Statements {
    fn into_parts(self) -> (Option<TypedData>, String) {
        let (data, outline) = TypedData::new(self);
        (Some(data), outline)
    }
}
