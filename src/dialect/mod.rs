//! The readers. Each turns one language into the IR, and meets the world only through [`outside`].

pub mod limit;
pub mod ms;
mod outside;
mod replay;
mod request;

pub use self::outside::Outside;
pub use self::request::{Input, Reading, Request};
