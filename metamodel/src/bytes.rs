//! A file's content, shared between all who read it.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

/// Immutable bytes that are cheap to clone.
///
/// They are kept as a string if they are UTF-8, so that their [`Source`](crate::Source) needs no copy.
#[derive(Clone)]
pub struct Bytes(Content);

#[derive(Clone)]
enum Content {
    Text(Arc<String>),
    Binary(Arc<Vec<u8>>),
}

impl Bytes {
    /// The same bytes as text, if they are UTF-8.
    pub(crate) fn text(&self) -> Option<&Arc<String>> {
        if let Content::Text(text) = &self.0 { Some(text) } else { None }
    }
}

impl Default for Bytes {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(mut bytes: Vec<u8>) -> Self {
        bytes.shrink_to_fit();
        Self(match String::from_utf8(bytes) {
            Ok(text) => Content::Text(text.into()),
            Err(other) => Content::Binary(other.into_bytes().into()),
        })
    }
}

impl From<&[u8]> for Bytes {
    fn from(bytes: &[u8]) -> Self {
        bytes.to_vec().into()
    }
}

impl<const N: usize> From<[u8; N]> for Bytes {
    fn from(bytes: [u8; N]) -> Self {
        bytes.to_vec().into()
    }
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match &self.0 {
            Content::Text(text) => text.as_bytes(),
            Content::Binary(bytes) => bytes,
        }
    }
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl PartialEq for Bytes {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(&**self, &**other) || **self == **other
    }
}

impl Eq for Bytes {}

impl fmt::Debug for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "b\"{}\"", self.escape_ascii())
    }
}
