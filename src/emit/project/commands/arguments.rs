//! The words of a job's commands, and what the job comes to depend on by them.

use super::{Draft, Refusal, staging};
use crate::emit::project::build::Instruction;
use crate::emit::project::facts::{Facts, Need};
use crate::emit::project::inventory::{Job, JobId, ObjectId, ProductId, Role};
use crate::emit::project::naming::Names;
use crate::emit::project::scripts;
use crate::emit::project::tree::{Maker, is_under, parent};
use crate::emit::project::word::{Part, Word, has_make_variable};
use crate::host::name;

/// CMake leaves these to the shell, however they are quoted.
const OPERATORS: [&str; 12] = [
    "<", ">", "<<", ">>", "|", "||", "&&", "&>", "1>", "2>", "2>&1", "1>&2",
];

pub const NOT_PASSABLE: Refusal = "CMake would not hand one of its words on as text";

/// Whether a command can be given the text as one word.
pub fn is_passable(text: &str) -> bool {
    !OPERATORS.contains(&text) && !has_make_variable(text) && !text.contains(['\n', '\r'])
}

/// Each way to read a word as an option and a file's name, starting with the name alone.
pub fn splits(word: &str) -> impl Iterator<Item = (&str, &str)> {
    let is_option = word.starts_with(['-', '/']);
    let signs = word.match_indices(['=', '@', ':']).map(|(at, _)| at + 1);
    let letters = [2, 3].into_iter().filter(move |_| is_option);
    let places = std::iter::once(0).chain(signs).chain(letters);
    places
        .filter_map(|at| word.split_at_checked(at))
        .filter(|(_, file)| !file.is_empty())
}

/// Each object that a job names, with that job.
pub fn objects_read(facts: &Facts<'_>) -> Vec<(ObjectId, JobId)> {
    let mut found = Vec::new();
    for (id, job) in facts.inventory.jobs.iter().enumerate() {
        for name in staging::named_files(&job.instructions, job, facts) {
            if let Some(Maker::Object(object)) = facts.tree.maker_for(&name, job.step) {
                found.push((object, id));
            }
        }
    }
    found
}

pub struct Arguments<'a> {
    job: &'a Job,
    facts: &'a Facts<'a>,
    names: &'a Names,
    /// Where the commands start.
    home: String,
    /// Whether that is in the source tree.
    is_in_source_tree: bool,
    declared: Vec<String>,
    draft: Draft,
    doubts: Vec<&'static str>,
}

impl<'a> Arguments<'a> {
    pub fn new(
        job: &'a Job,
        instructions: &[Instruction],
        facts: &'a Facts<'a>,
        names: &'a Names,
    ) -> Self {
        let Facts { tree, places, .. } = facts;
        let step = &facts.build.steps[job.step];
        let first_program = instructions
            .iter()
            .find(|it| it.work.programs().next().is_some());
        let first = first_program.or(instructions.first());
        let home = first.map_or(".".to_owned(), |it| tree.name_of_directory(&it.directory));
        // A test that goes to a directory of sources does so for the data in it.
        let seeks_data =
            job.role == Role::Test && home != step.directory && facts.has_sources_in(&home);
        let data = if seeks_data && is_under(&home, &step.directory) {
            scripts::small_tree(&home, tree)
        } else {
            None
        };
        let is_in_source_tree = seeks_data && data.is_none();
        let mut arguments = Self {
            job,
            facts,
            names,
            declared: facts.declared_files(job.step),
            draft: Draft::default(),
            doubts: Vec::new(),
            is_in_source_tree,
            home,
        };
        if is_in_source_tree {
            arguments.draft.directory = Some(places.source(&arguments.home));
            arguments.doubt("it runs in the source tree, for the data there");
        } else {
            arguments.draft.directory = places.below_top(&arguments.home);
            arguments.draft.directories.insert(arguments.home.clone());
            arguments.draft.staged = staging::sources(instructions, job, facts);
            let data = data.into_iter().flatten();
            arguments
                .draft
                .staged
                .extend(data.filter(|it| staging::can_be_staged(it, job, facts)));
        }
        for file in &job.written {
            arguments.draft.directories.insert(parent(file).to_owned());
        }
        arguments
    }

    pub fn finish(mut self) -> Draft {
        let observed = self.facts.build.steps[self.job.step]
            .observed
            .iter()
            .flat_map(|it| &it.reads);
        let mut read = std::mem::take(&mut self.declared);
        read.extend(self.draft.staged.iter().cloned());
        if self.job.is_uncertain {
            read.extend(observed.map(|file| self.facts.tree.spelled(file)));
        }
        for name in read {
            if self.job.written.contains(&name) || self.facts.tree.is_absorbed(&name) {
                continue;
            }
            match self.facts.tree.maker_for(&name, self.job.step) {
                Some(Maker::Object(_)) => {}
                Some(maker) => self.depend_on_made(&name, maker),
                None if self.facts.tree.has_file(&name) && !name::is_rooted(&name) => {
                    self.depend_on_source(&name);
                }
                None => {}
            }
        }
        self.draft
    }

    pub fn doubt(&mut self, reason: &'static str) {
        self.doubts.push(reason);
    }

    pub fn take_doubts(&mut self) -> Vec<&'static str> {
        std::mem::take(&mut self.doubts)
    }

    pub fn depend_on(&mut self, file: Word) {
        if !self.draft.sources.contains(&file) {
            self.draft.sources.push(file);
        }
    }

    fn depend_on_source(&mut self, name: &str) {
        let places = &self.facts.places;
        let is_staged = self.draft.staged.contains(name);
        self.depend_on(if is_staged {
            places.built(name)
        } else {
            places.source(name)
        });
    }

    fn depend_on_made(&mut self, name: &str, maker: Maker) {
        match self.facts.need_of(maker) {
            Some(need) => {
                self.draft.needs.insert(need);
            }
            None => self.depend_on(self.facts.places.built(name)),
        }
    }

    pub fn make_directory(&mut self, name: &str) {
        self.draft.directories.insert(name.to_owned());
    }

    /// The place of a command's directory, unless the commands start there.
    pub fn other_directory(&mut self, directory: &str) -> Option<Word> {
        if directory == self.home {
            return None;
        }
        if self.is_in_source_tree {
            return Some(self.facts.places.source(directory));
        }
        self.make_directory(directory);
        Some(self.facts.places.built(directory))
    }

    /// The twin of a name, for a command in the directory `from`.
    fn twin(&self, name: &str, from: &str) -> Word {
        let way = self.facts.tree.way(from, name);
        if self.is_in_source_tree || way.starts_with('-') || !is_passable(&way) {
            return self.facts.places.built(name);
        }
        Word::text(way)
    }

    /// The place of a file that the job runs, which a relative name would leave to PATH.
    pub fn whole_name(&self, name: &str) -> Word {
        if self.draft.staged.contains(name) {
            return self.facts.places.built(name);
        }
        self.facts.places.file(name, self.job.step)
    }

    /// A file that the job writes.
    pub fn output(&mut self, name: &str) -> Result<Word, Refusal> {
        if name::is_rooted(name) {
            return Err("it writes outside the tree");
        }
        self.make_directory(parent(name));
        Ok(self.twin(name, &self.home))
    }

    /// A file that the job reads.
    pub fn input(&mut self, name: &str) -> Result<Word, Refusal> {
        let home = self.home.clone();
        if let Some(word) = self.known_file(name, &home)? {
            return Ok(word);
        }
        // An earlier program of the job may have left it.
        if self.job.is_uncertain && !name::is_rooted(name) {
            return Ok(self.twin(name, &home));
        }
        Err("it reads a file that neither exists nor is made")
    }

    /// The target of a product that the job runs or reads.
    pub fn product(&mut self, id: ProductId) -> Result<String, Refusal> {
        if self.facts.inventory.products[id].lacks.is_some() {
            return Err("it needs a target that is left out");
        }
        self.draft.needs.insert(Need::Product(id));
        Ok(self.names.product(id).to_owned())
    }

    /// `None` if the file is neither made nor on the disk.
    pub fn known_file(&mut self, name: &str, from: &str) -> Result<Option<Word>, Refusal> {
        let Facts { tree, places, .. } = self.facts;
        if has_make_variable(name) {
            return Err(NOT_PASSABLE);
        }
        Ok(Some(match tree.maker_for(name, self.job.step) {
            Some(Maker::Product(id)) => Part::File(self.product(id)?).into(),
            Some(Maker::ImportLibrary(id)) => Part::ImportLibrary(self.product(id)?).into(),
            Some(Maker::Object(id)) => {
                let target = self.names.of_need(Need::Object(id));
                let target = target.ok_or("it needs an object that is left out")?;
                self.draft.needs.insert(Need::Object(id));
                self.draft.expands_lists = true;
                let objects: Word = Part::Objects(target.to_owned()).into();
                self.depend_on(objects.clone());
                objects
            }
            _ if self.job.written.iter().any(|it| it == name) => self.twin(name, from),
            Some(maker) => {
                self.depend_on_made(name, maker);
                self.twin(name, from)
            }
            None if !tree.has_file(name) => return Ok(None),
            None if name::is_rooted(name) => Word::text(name),
            // The user may delete the makefile.
            None if tree.is_absorbed(name) => places.source(name),
            None => {
                self.depend_on_source(name);
                if self.draft.staged.contains(name) {
                    self.twin(name, from)
                } else {
                    places.source(name)
                }
            }
        }))
    }

    /// What a program's argument becomes. Most become one word.
    pub fn argument(
        &mut self,
        word: &str,
        instruction: &Instruction,
    ) -> Result<Vec<Word>, Refusal> {
        let tree = self.facts.tree;
        let from = tree.name_of_directory(&instruction.directory);
        let name_of = |written: &str| tree.name(&instruction.directory, written);
        if !is_passable(word) {
            return Err(NOT_PASSABLE);
        }
        // On Windows a program expands its own wildcards.
        if tree.is_windows() && name::has_wildcard(word) && !word.starts_with(['-', '/']) {
            let mut words = Vec::new();
            for name in tree.expand(&name_of(word), self.job.step) {
                words.extend(self.known_file(&name, &from)?);
            }
            if !words.is_empty() {
                return Ok(words);
            }
        }
        for (option, written) in splits(word) {
            let name = name_of(written);
            let looks_like_file = written.contains(['.', '/', '\\'])
                || self.declared.contains(&name)
                || tree.is_absorbed(&name)
                || self.job.written.contains(&name);
            if looks_like_file
                && !name::is_rooted(&name)
                && let Some(file) = self.known_file(&name, &from)?
            {
                return Ok(vec![file.after(option)]);
            }
        }
        for (option, written) in splits(word) {
            if let Some(words) = self.in_directory(option, written, &name_of(written), &from) {
                return Ok(words);
            }
        }
        Ok(vec![Word::text(word)])
    }

    /// The words for a directory, or for a name in one, as a program's prefix for its outputs is.
    fn in_directory(
        &mut self,
        option: &str,
        written: &str,
        name: &str,
        from: &str,
    ) -> Option<Vec<Word>> {
        let Facts { tree, places, .. } = self.facts;
        let separators: &[char] = if tree.is_windows() {
            &name::SEPARATORS
        } else {
            &['/']
        };
        let is_search_path = matches!(option, "-I" | "/I");
        let is_name =
            is_search_path || written.contains(separators) || matches!(written, "." | "..");
        let is_output_directory = self.job.written.iter().any(|file| parent(file) == name);
        if name::is_rooted(name) || !(is_name || is_output_directory || tree.has_directory(name)) {
            return None;
        }
        let ending = if written.ends_with(separators) {
            "/"
        } else {
            ""
        };
        let finished = |word: Word| word.after(option).then(Part::Text(ending.to_owned()));
        if !tree.is_directory(name) {
            let is_in_known = parent(name) != from && tree.is_directory(parent(name));
            if !is_in_known || !places.has_twin(name) {
                return None;
            }
            self.make_directory(parent(name));
            return Some(vec![finished(self.twin(name, from))]);
        }
        let is_inside =
            |(file, maker): (&str, Maker)| matches!(maker, Maker::Job(_)) && is_under(file, name);
        let is_built = places.has_twin(name)
            && (is_output_directory
                || !tree.has_directory(name)
                || (is_search_path && tree.made().any(is_inside)));
        let mut words = Vec::new();
        if is_built {
            self.make_directory(name);
            words.push(finished(self.twin(name, from)));
        }
        if tree.has_directory(name) && (is_search_path || !is_built) {
            // A bare word such as `test` is more likely a mode than the directory of that name.
            if !is_name && !self.declared.iter().any(|file| is_under(file, name)) {
                return None;
            }
            words.push(finished(places.source(name)));
        }
        Some(words)
    }
}
