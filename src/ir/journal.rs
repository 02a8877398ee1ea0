//! Every outside fact that reading consulted, in order.

/// The facts of one reading.
#[derive(Clone, Debug, Default)]
pub struct Journal {}
