//! The watcher among signals, daemons and other watchers.
