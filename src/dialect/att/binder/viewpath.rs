//! The viewpath: the trees that lie below the current one, and fill its gaps.
//!
//! `VPATH` lists the roots of the trees, top first. In `/top/lib` with `VPATH=/top:/base`, the one
//! lower view is `/base/lib`, `VOFFSET` is `lib`, and `VROOT` is `..`. `MAKEPATH` lists lower views
//! themselves.

use std::path::{Path, PathBuf};

use crate::host::files::resolve_links;

#[derive(Debug)]
pub struct Viewpath {
    /// For each lower view, the absolute name of the directory that mirrors the current one.
    pub views: Vec<String>,
    /// `VPATH` with absolute names, if the current directory is in its top tree.
    pub roots: Option<String>,
    /// `VOFFSET`: the way down from the root.
    pub offset: String,
    /// `VROOT`: the way up to it.
    pub root: String,
}

impl Viewpath {
    pub fn new(here: &Path, vpath: &[String], makepath: &[String]) -> Self {
        let roots: Vec<_> = vpath.iter().map(|name| absolute(here, name)).collect();
        let mut mirrors: Vec<_> = makepath.iter().map(|name| absolute(here, name)).collect();
        let mut viewpath = Self {
            views: Vec::new(),
            roots: None,
            offset: ".".to_owned(),
            root: ".".to_owned(),
        };
        if let Some((top, lower)) = roots.split_first()
            && let Ok(offset) = here.strip_prefix(resolve_links(top.clone()))
        {
            mirrors.extend(lower.iter().map(|root| root.join(offset)));
            let roots: Vec<_> = roots.iter().map(|root| root.to_string_lossy()).collect();
            viewpath.roots = Some(roots.join(":"));
            let down: Vec<_> = offset.iter().map(|part| part.to_string_lossy()).collect();
            if !down.is_empty() {
                viewpath.offset = down.join("/");
                viewpath.root = vec![".."; down.len()].join("/");
            }
        }
        for mirror in mirrors {
            let view = mirror
                .components()
                .collect::<PathBuf>()
                .to_string_lossy()
                .into_owned();
            if resolve_links(mirror) != here && !viewpath.views.contains(&view) {
                viewpath.views.push(view);
            }
        }
        viewpath
    }
}

/// A name that is absolute already keeps its links, since it ends up in commands.
fn absolute(here: &Path, name: &str) -> PathBuf {
    let path = here.join(name);
    if Path::new(name).is_absolute() && !name.contains("..") {
        path
    } else {
        resolve_links(path)
    }
}
