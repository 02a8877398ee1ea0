//! Compiled forms by their source text.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::grammar::Checked;

/// The most entries. Texts that are computed for each file would otherwise pile up.
const CAPACITY: usize = 512;
/// The longest text that is kept, in bytes.
const LONGEST: usize = 4096;

#[derive(Debug)]
pub struct Cache<Value>(RefCell<FxHashMap<Box<str>, Rc<Value>>>);

impl<Value> Default for Cache<Value> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<Value> Cache<Value> {
    /// The compiled form of `text`, which `compile` makes if it is not known.
    pub fn get(
        &self,
        text: &str,
        compile: impl FnOnce(&str) -> Checked<Value>,
    ) -> Checked<Rc<Value>> {
        if let Some(value) = self.0.borrow().get(text) {
            return Ok(value.clone());
        }
        let value = Rc::new(compile(text)?);
        let mut entries = self.0.borrow_mut();
        if entries.len() == CAPACITY {
            entries.clear();
        }
        if text.len() <= LONGEST {
            entries.insert(text.into(), value.clone());
        }
        Ok(value)
    }
}
