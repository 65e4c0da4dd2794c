//! The caller's way to stop a reasoner from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use n3flow_model::internal::*;

use super::{Error, ErrorKind};

/// A flag that stops the work of the reasoners that were [built with it](crate::Builder::interrupter). Clones share it.
///
/// While it is raised, loading, reasoning, transactions, trials and queries fail with [`ErrorKind::Interrupted`], those
/// under way within a few milliseconds. A live reasoner stays as it was, and works again after a [`reset`](Self::reset).
///
/// ```
/// # use n3flow_engine::{ErrorKind, Interrupter, Reasoner, Transaction};
/// let interrupter = Interrupter::default();
/// let (mut reasoner, _) = Reasoner::builder().interrupter(&interrupter).start()?;
/// let transaction = Transaction::default().add("<urn:kim> <urn:has> <urn:fever>");
///
/// interrupter.interrupt();
/// assert_eq!(reasoner.commit(&transaction).unwrap_err().kind(), ErrorKind::Interrupted);
/// interrupter.reset();
/// assert_eq!(reasoner.commit(&transaction)?.tx(), 1);
/// # Ok::<(), n3flow_engine::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Interrupter(Arc<AtomicBool>);

impl Interrupter {
    /// Raises the flag. This only stores to an atomic, so a signal handler may call it.
    pub fn interrupt(&self) {
        self.0.store(true, SeqCst);
    }

    /// Lowers the flag.
    pub fn reset(&self) {
        self.0.store(false, SeqCst);
    }

    /// Whether the flag is raised.
    pub fn is_interrupted(&self) -> bool {
        self.0.load(SeqCst)
    }

    /// Fails while the flag is raised.
    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.is_interrupted() { Err(Error::new(ErrorKind::Interrupted, "the work was interrupted")) } else { Ok(()) }
    }
}
