//! Makes a project from a seed, out of the constructs that a translation must lower.

use super::words::{Words, in_command, spell};

/// The stand-in programs. `look` leaves its arguments outside the project.
pub const TOOLS: [(&str, &str); 5] = [
    ("join", r#"out=$1; shift; cat /dev/null "$@" > "$out""#),
    (
        "note",
        r#"out=$1; shift; printf '[%s]' "$@" "$FLAVOUR" >> "$out""#,
    ),
    (
        "look",
        r#"printf '[%s]' "$@" "$FLAVOUR" > "$(mktemp "$TMPDIR/look.XXXXXX")""#,
    ),
    ("fail", "exit $1"),
    (
        "each",
        r#"x=$1 to=$2; shift 2; for f; do n=${f##*/}; cat "$f" > "$to/${n%.*}.$x"; done"#,
    ),
];

const CONSTRUCTS: [fn(&mut Generator); 15] = [
    Generator::block,
    Generator::block,
    Generator::inference,
    Generator::batch,
    Generator::double_colon,
    Generator::group,
    Generator::pseudotarget,
    Generator::newer,
    Generator::inline_file,
    Generator::lasting_directory,
    Generator::lasting_variable,
    Generator::search_path,
    Generator::made_directory,
    Generator::side_output,
    Generator::recursion,
];

#[derive(Default)]
pub struct Case {
    /// Names and text.
    pub makefiles: Vec<(String, String)>,
    pub sources: Vec<String>,
    pub directories: Vec<String>,
    /// The sources to change before each later build.
    pub edits: Vec<Vec<String>>,
}

pub fn case(seed: u64) -> Case {
    let mut generator = Generator::new(Words::new(seed), Case::default(), String::new());
    generator.makefile("makefile", 5);
    let Generator {
        mut case,
        words: Words { mut random, .. },
        ..
    } = generator;
    for _ in 0..2 {
        let edited = (0..=random.below(2))
            .map(|_| random.pick(&case.sources))
            .collect();
        case.edits.push(edited);
    }
    case
}

struct Generator {
    words: Words,
    case: Case,
    /// The makefile's directory: empty, or ending in a slash.
    home: String,
    lines: Vec<String>,
    /// Files that later targets may depend on.
    files: Vec<String>,
    /// The dependents of `all`, as written.
    goals: Vec<String>,
}

impl Generator {
    fn new(words: Words, case: Case, home: String) -> Self {
        Self {
            words,
            case,
            home,
            lines: Vec::new(),
            files: Vec::new(),
            goals: Vec::new(),
        }
    }

    fn makefile(&mut self, name: &str, size: usize) {
        let first = self.new_source();
        self.files.push(first);
        for _ in 0..=self.words.random.below(size) {
            self.words.random.pick(&CONSTRUCTS)(self);
        }
        let text = format!(
            "HASH = ^#\nall : {}\n{}\n",
            self.goals.join(" "),
            self.lines.join("\n")
        );
        self.case
            .makefiles
            .push((format!("{}{name}", self.home), text));
    }

    fn directory(&mut self) -> String {
        let name = self.words.stem();
        self.case.directories.push(format!("{}{name}", self.home));
        name
    }

    fn new_name(&mut self, extension: &str) -> String {
        let parent = if self.words.random.one_in(3) {
            self.directory() + "/"
        } else {
            String::new()
        };
        format!("{parent}{}.{extension}", self.words.stem())
    }

    fn source(&mut self, name: &str) {
        self.case.sources.push(format!("{}{name}", self.home));
    }

    fn new_source(&mut self) -> String {
        let name = self.new_name("src");
        self.source(&name);
        name
    }

    /// One to three different files, old or new, as written.
    fn dependents(&mut self) -> String {
        let mut names = Vec::new();
        for _ in 0..=self.words.random.below(3) {
            let old = self.words.random.pick(&self.files);
            let is_new = names.contains(&old) || self.words.random.one_in(3);
            names.push(if is_new { self.new_source() } else { old });
        }
        names
            .iter()
            .map(|name| self.words.mention(name))
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// Has `all` ask for a file, and offers it to later targets.
    fn offer(&mut self, name: String) {
        self.goals.push(spell(&name));
        self.files.push(name);
    }

    fn add(&mut self, head: String, commands: &[&str]) {
        self.lines.push(head);
        self.lines
            .extend(commands.iter().map(|command| format!("\t{command}")));
    }

    /// A block for a new file.
    fn target(&mut self, dependents: &str, commands: &[&str]) {
        let name = self.new_name("out");
        self.add(format!("{} : {dependents}", spell(&name)), commands);
        self.offer(name);
    }

    /// A command that adds awkward text to the target, or fails harmlessly.
    fn flourish(&mut self) -> String {
        let text = self.words.text();
        match self.words.random.below(6) {
            0 => format!("echo {}>> $@", text.replace("\\\"", "")),
            1 => self
                .words
                .random
                .pick(&["-fail 9", "-3 fail 3", "-2 fail 1"])
                .to_owned(),
            2 => format!("@note $@ {text} && note $@ again"),
            _ => format!("note $@ {text} {}", self.words.text()),
        }
    }

    fn block(&mut self) {
        let dependents = self.dependents();
        let flourish = self.flourish();
        let named = format!("join $@ {}", in_command(&dependents));
        let first = self
            .words
            .random
            .pick(&["join $@ $**", &named, "type $** > $@ 2>nul"]);
        self.target(&dependents, &[first, &flourish]);
    }

    /// Starts a rule for new extensions, and makes its sources. Returns where its targets go.
    fn rule(&mut self, colons: &str) -> (String, String) {
        let tag = self.words.plain().to_lowercase();
        let (from, to) = (format!("{tag}i"), format!("{tag}o"));
        let has_paths = self.words.random.one_in(2);
        // `$<` is quoted only if it holds a blank, and a bare `&` would end the command.
        let mut stem = || self.words.stem().replace('&', " & ");
        let [above, below] = [(); 2].map(|()| if has_paths { stem() } else { ".".into() });
        self.case.directories.push(format!("{}{below}/", self.home));
        let [left, right] = [&above, &below].map(|path| {
            if has_paths {
                format!("{{{}}}", spell(path))
            } else {
                String::new()
            }
        });
        self.lines.push(format!(".SUFFIXES : .{from}"));
        for _ in 0..=self.words.random.below(3) {
            let stem = self.words.stem().replace('&', " & ");
            self.source(&format!("{above}/{stem}.{from}"));
            let name = format!("{below}/{stem}.{to}")
                .trim_start_matches("./")
                .to_owned();
            if self.words.random.one_in(3) {
                let header = self.new_source();
                self.lines.push(format!(
                    "{} : {}",
                    spell(&name),
                    self.words.mention(&header)
                ));
            }
            self.offer(name);
        }
        self.lines
            .push(format!("{left}.{from}{right}.{to}{colons}"));
        (below, to)
    }

    fn inference(&mut self) {
        self.rule(":");
        let flourish = self.flourish();
        self.add("\tjoin $@ $<".to_owned(), &[&flourish]);
    }

    fn batch(&mut self) {
        let (directory, extension) = self.rule("::");
        self.lines.push(format!(
            "\teach {extension} {} $<",
            in_command(&spell(&directory))
        ));
    }

    fn double_colon(&mut self) {
        let name = self.new_name("out");
        for _ in 0..2 {
            let dependents = self.dependents();
            let text = self.words.text();
            self.add(
                format!("{} :: {dependents}", spell(&name)),
                &[&format!("note $@ {text} $**")],
            );
        }
        self.offer(name);
    }

    fn group(&mut self) {
        let group = spell(&self.words.stem());
        let members = self.dependents();
        self.add(format!("{group} : {members}"), &[]);
        self.target(&group, &[&format!("join $@ {}", in_command(&members))]);
    }

    fn pseudotarget(&mut self) {
        let name = spell(&self.words.stem());
        let dependents = self.dependents();
        let command = format!("look {} $**", self.words.text());
        self.add(format!("{name} : {dependents}"), &[&command]);
        if self.words.random.one_in(2) {
            self.target(&name, &["note $@ forced"]);
        } else {
            self.goals.push(name);
        }
    }

    fn newer(&mut self) {
        let dependents = self.dependents();
        let command = self
            .words
            .random
            .pick(&["note $@ $?", "!note $@ $?", "!note $@ $**"]);
        self.target(&dependents, &[command]);
    }

    fn inline_file(&mut self) {
        let dependents = self.dependents();
        let body = format!("{}\n  $** {}", self.words.text(), self.words.text());
        let command = match self.words.random.below(3) {
            0 => format!("type << > $@\n{body}\n<<"),
            1 => format!("copy << $@ >nul\n{body}\n<<"),
            _ => format!("join $@ <<{}.rsp\n{body}\n<<KEEP", self.words.plain()),
        };
        self.target(&dependents, &[&command]);
    }

    fn lasting_directory(&mut self) {
        let directory = self.directory();
        let file = self.words.stem() + ".out";
        let dependents = self.dependents();
        let enter = format!("cd {}", in_command(&self.words.mention(&directory)));
        let write = format!("note {} {}", in_command(&spell(&file)), self.words.text());
        let name = format!("{directory}/{file}");
        self.add(
            format!("{} : {dependents}", spell(&name)),
            &[&enter, &write, "cd .."],
        );
        self.offer(name);
    }

    fn lasting_variable(&mut self) {
        let value = self.words.text().replace("\\\"", "");
        if self.words.random.one_in(2) {
            let name = self.words.plain();
            self.add(format!("{name} :"), &[&format!("set FLAVOUR={value}")]);
            self.goals.push(name);
            self.block();
        } else {
            let dependents = self.dependents();
            let set = format!("set OWN={value}");
            self.target(&dependents, &[&set, "echo %%OWN%%>> $@"]);
        }
    }

    fn search_path(&mut self) {
        let [empty, full, file] = [(); 3].map(|()| self.words.plain());
        self.source(&format!("{full}/{file}.src"));
        let file = self.words.mention(&format!("{file}.src"));
        self.target(&format!("{{{empty};{full}}}{file}"), &["join $@ $**"]);
    }

    fn made_directory(&mut self) {
        let directory = self.words.stem();
        let dependents = self.dependents();
        let command = self
            .words
            .random
            .pick(&["mkdir $@", "if not exist $@ mkdir $@"]);
        self.add(format!("{} :", spell(&directory)), &[command]);
        for _ in 0..2 {
            let name = format!("{directory}/{}.out", self.words.stem());
            let head = format!("{} : {} {dependents}", spell(&name), spell(&directory));
            self.add(head, &[&format!("join $@ {}", in_command(&dependents))]);
            self.offer(name);
        }
    }

    fn side_output(&mut self) {
        let side = self.new_name("side");
        let dependents = self.dependents();
        let write = format!("type $@ > {}", in_command(&spell(&side)));
        self.target(&dependents, &["join $@ $**", &write]);
        if side.matches('%').count() > 1 {
            self.words.unseen.push(side.clone());
        }
        let side = self.words.mention(&side);
        self.target(&side, &["join $@ $**"]);
    }

    fn recursion(&mut self) {
        if self.home.matches('/').count() > 1 {
            self.block();
            return;
        }
        let directory = self.directory();
        let name = self.words.plain();
        let words = std::mem::replace(&mut self.words, Words::new(0));
        let home = format!("{}{directory}/", self.home);
        let mut child = Self::new(words, std::mem::take(&mut self.case), home);
        child.makefile("child.mak", 2);
        self.words = child.words;
        self.case = child.case;
        let enter = format!("cd {}", in_command(&self.words.mention(&directory)));
        let call = "$(MAKE) /NOLOGO /F child.mak";
        if self.words.random.one_in(2) {
            self.add(format!("{name} :"), &[&enter, call, "cd .."]);
        } else {
            self.add(format!("{name} :"), &[&format!("{enter} && {call}")]);
        }
        self.goals.push(name);
        let made = format!("{directory}/{}", child.files.last().unwrap());
        self.words.unseen.push(made.clone());
        self.files.push(made);
    }
}
