//! A Markdown page, split into its fenced blocks and the prose between them.

use super::{files_under, read};

const FENCE: &str = "```";

pub struct Page {
    /// From the top of the repository.
    pub name: String,
    pub prose: String,
    pub blocks: Vec<Block>,
}

pub struct Block {
    /// The line of the opening fence, counted from 1.
    pub line: usize,
    pub language: String,
    /// The `NAME` of `file=NAME`, after the language.
    pub file: Option<String>,
    pub text: String,
}

impl Page {
    pub fn all() -> Vec<Self> {
        let mut names = files_under("docs");
        names.extend(["README.md", "CONTRIBUTING.md"].map(str::to_owned));
        names
            .iter()
            .map(|name| Self::parse(name, &read(name)))
            .collect()
    }

    pub fn parse(name: &str, markdown: &str) -> Self {
        let mut page = Self {
            name: name.to_owned(),
            prose: String::new(),
            blocks: Vec::new(),
        };
        let mut lines = markdown.split_inclusive('\n').zip(1..);
        while let Some((line, number)) = lines.next() {
            let Some(label) = line.trim().strip_prefix(FENCE) else {
                page.prose += line;
                continue;
            };
            let (language, rest) = label.split_once(' ').unwrap_or((label, ""));
            let inside = lines.by_ref().map(|(line, _)| line);
            page.blocks.push(Block {
                line: number,
                language: language.to_owned(),
                file: rest.strip_prefix("file=").map(str::to_owned),
                text: inside.take_while(|line| line.trim() != FENCE).collect(),
            });
        }
        page
    }

    /// What a link may put after `#`. GitHub makes one from each heading.
    pub fn anchors(&self) -> Vec<String> {
        let mut anchors = Vec::new();
        for heading in self.prose.lines().filter(|line| line.starts_with('#')) {
            let mut anchor = heading
                .trim_start_matches('#')
                .trim()
                .to_lowercase()
                .replace(' ', "-");
            anchor.retain(|letter| letter.is_alphanumeric() || matches!(letter, '-' | '_'));
            anchors.push(anchor);
        }
        anchors
    }
}
