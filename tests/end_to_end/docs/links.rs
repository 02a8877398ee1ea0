//! Links between the pages, and mentions of pages in the code, lead to something that exists.

use std::path::{Path, PathBuf};

use regex::Regex;

use super::page::Page;
use super::{assert_no_faults, files_under, read, repository};

/// The targets of a page's links, less those on the web.
fn links(page: &Page) -> Vec<String> {
    let code = Regex::new("`[^`\n]*`").unwrap();
    let link = Regex::new(r"\]\(([^)\s]+)\)").unwrap();
    let prose = code.replace_all(&page.prose, "");
    let targets = link.captures_iter(&prose).map(|found| found[1].to_owned());
    targets
        .filter(|target| !target.starts_with("https://"))
        .collect()
}

/// The file that a link on the page leads to, if the file and the heading both exist.
fn follow(page: &Page, link: &str) -> Option<PathBuf> {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let mut path = repository().join(&page.name);
    if !file.is_empty() {
        path = path.parent()?.join(file);
    }
    let path = path.canonicalize().ok()?;
    if anchor.is_empty() || has_heading(&path, anchor) {
        Some(path)
    } else {
        None
    }
}

fn has_heading(page: &Path, anchor: &str) -> bool {
    let markdown = std::fs::read_to_string(page).unwrap();
    Page::parse("", &markdown)
        .anchors()
        .iter()
        .any(|heading| heading == anchor)
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut faults = Vec::new();
    for page in Page::all() {
        for link in links(&page) {
            if follow(&page, &link).is_none() {
                faults.push(format!("{}: the link to {link} is broken", page.name));
            }
        }
    }
    assert_no_faults(&faults);
}

#[test]
fn the_index_lists_every_page() {
    let index = Page::parse("docs/README.md", &read("docs/README.md"));
    let listed: Vec<_> = links(&index)
        .iter()
        .filter_map(|link| follow(&index, link))
        .collect();
    let mut faults = Vec::new();
    for name in files_under("docs") {
        let path = repository().join(&name).canonicalize().unwrap();
        if name != index.name && !listed.contains(&path) {
            faults.push(format!("{} does not list {name}", index.name));
        }
    }
    assert_no_faults(&faults);
}

#[test]
fn every_page_that_the_code_mentions_exists() {
    let mention = Regex::new(r"\bdocs/[\w/-]+\.md\b").unwrap();
    let mut faults = Vec::new();
    for directory in ["benches", "grammar", "scripts", "src", "templates", "tests"] {
        for file in files_under(directory) {
            for page in mention.find_iter(&read(&file)).map(|found| found.as_str()) {
                if !repository().join(page).exists() {
                    faults.push(format!("{file} mentions {page}, which does not exist"));
                }
            }
        }
    }
    assert_no_faults(&faults);
}
