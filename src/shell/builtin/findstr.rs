//! `findstr`.

use std::io::Write;

use regex::{RegexSet, RegexSetBuilder};

use super::arguments::{is_rooted_path, runtime_words};
use super::{Call, Failure, lines, pattern, selection};
use crate::host::{Match, name, raw_name};

/// A request to print the lines that match any of some strings.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FindString {
    /// The blank-separated strings of the first argument: regular expressions unless `/l` is given.
    pub words: Vec<String>,
    /// The strings of `/c:`, which are literal unless `/r` is given.
    pub phrases: Vec<String>,
    /// `/g:`: a file with a string on each line; `/` is standard input.
    pub strings_file: Option<String>,
    /// `/f:`: a file with a name on each line; `/` is standard input.
    pub names_file: Option<String>,
    /// Files and patterns. With no `names_file` either, standard input is searched.
    pub names: Vec<String>,
    /// The switches that take no value, as lower-case letters.
    pub letters: String,
    /// Switches that Windows warns about and then ignores.
    pub ignored: String,
}

impl FindString {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let mut request = Self::default();
        for (word, quoted) in runtime_words(text)? {
            let has_strings = !request.names.is_empty() || request.has_listed_strings();
            let has_value = word.get(2..).is_some_and(|rest| rest.contains(':'));
            let is_name = has_strings && !has_value && (quoted || is_rooted_path(&word));
            // A `-` also starts switches, but only before the strings.
            let is_switch =
                word.starts_with('/') || (word.starts_with('-') && request.names.is_empty());
            if is_switch && !is_name && word.len() > 1 {
                request.read_switches(&word[1..])?;
            } else {
                request.names.push(word);
            }
        }
        if !request.has_listed_strings() {
            if request.names.is_empty() {
                return Err(Failure::exit("FINDSTR: Bad command line", 2));
            }
            let strings = request.names.remove(0);
            request.words = strings
                .split(' ')
                .filter(|word| !word.is_empty())
                .map(str::to_owned)
                .collect();
        }
        if request.has('l') && request.has('r') {
            return Err(Failure::exit("Specify only /L or /R.", 2));
        }
        Ok(request)
    }

    /// Whether a switch without a value was given.
    pub fn has(&self, letter: char) -> bool {
        self.letters.contains(letter)
    }

    fn has_listed_strings(&self) -> bool {
        !self.phrases.is_empty() || self.strings_file.is_some()
    }

    /// Reads a cluster such as `iv`, `i/v` or `ic:text`.
    fn read_switches(&mut self, cluster: &str) -> Result<(), Failure> {
        if ["off", "offline"]
            .iter()
            .any(|word| cluster.eq_ignore_ascii_case(word))
        {
            return Ok(());
        }
        for (index, written) in cluster.char_indices() {
            let letter = written.to_ascii_lowercase();
            let value = cluster[index + written.len_utf8()..].strip_prefix(':');
            match (letter, value.map(str::to_owned)) {
                ('c' | 'g' | 'f', Some(value)) if value.is_empty() => {
                    return Err(Failure::exit(
                        format!("FINDSTR: Argument missing after /{written}"),
                        2,
                    ));
                }
                ('c', Some(value)) => self.phrases.push(value),
                ('g', value @ Some(_)) => self.strings_file = value,
                ('f', value @ Some(_)) => self.names_file = value,
                // The colours of `/a:` show only on a console.
                ('a', Some(_)) => {}
                ('d', Some(_)) | ('?', _) => {
                    return Err(Failure::unsupported(format!("'findstr /{letter}'")));
                }
                ('/', _) => continue,
                _ => {
                    let known = "belrsixvnmop".contains(letter);
                    if known {
                        self.letters.push(letter);
                    } else {
                        self.ignored.push(written);
                    }
                    continue;
                }
            }
            break;
        }
        Ok(())
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        for letter in self.ignored.chars() {
            call.complain(format_args!("FINDSTR: /{letter} ignored"));
        }
        let strings = self.compile(call)?;
        let mut names = self.names.clone();
        if let Some(list) = &self.names_file {
            names.extend(read_list(call, list, "file list")?);
        } else if names.is_empty() {
            let bytes = call.read_input()?;
            return Ok(i32::from(!self.search(call, &strings, None, bytes)?));
        }
        let labelled = names.len() > 1
            || self.names_file.is_some()
            || self.has('s')
            || self.has('m')
            || names.iter().any(|name| name::has_wildcard(name));
        let mut found = false;
        for name in &names {
            let files = self.files(call, name)?;
            if files.is_empty() && !self.has('s') {
                call.complain(format_args!("FINDSTR: Cannot open {name}"));
            }
            for file in files {
                match call.read(&file) {
                    Ok(bytes) => {
                        let label = labelled.then_some(file.name.as_str());
                        found |= self.search(call, &strings, label, bytes)?;
                    }
                    Err(_) => call.complain(format_args!("FINDSTR: Cannot open {}", file.name)),
                }
            }
        }
        Ok(i32::from(!found))
    }

    fn compile(&self, call: &mut Call<'_>) -> Result<RegexSet, Failure> {
        let mut words = self.words.clone();
        if let Some(list) = &self.strings_file {
            words.extend(read_list(call, list, "strings")?);
        }
        if words.is_empty() && self.phrases.is_empty() {
            return Err(Failure::exit("FINDSTR: No search strings", 2));
        }
        let words = words
            .iter()
            .map(|word| (word, !self.has('l') && pattern::has_operator(word)));
        let start = if self.has('b') || self.has('x') {
            "^"
        } else {
            ""
        };
        let end = if self.has('e') || self.has('x') {
            "$"
        } else {
            ""
        };
        let all = words.chain(self.phrases.iter().map(|phrase| (phrase, false)));
        let all = all.map(|(text, regular)| {
            let translate = if regular || self.has('r') {
                pattern::expression
            } else {
                pattern::literal
            };
            [start, &translate(text), end].concat()
        });
        let built = RegexSetBuilder::new(all)
            .case_insensitive(self.has('i'))
            .build();
        built.map_err(|_| Failure::exit("FINDSTR: Search string too long.", 2))
    }

    fn files(&self, call: &Call<'_>, name: &str) -> Result<Vec<Match>, Failure> {
        if !self.has('s') {
            return call.expand_readable(name);
        }
        let (directory, pattern) = name::split_file(name);
        let top = call.locate(directory)?;
        let files = selection::files_in_tree(&top, pattern)
            .into_iter()
            .map(|file| Match {
                name: [directory, &selection::relative_name(&top, &file.path)].concat(),
                path: file.path,
            });
        Ok(files.collect())
    }

    fn search(
        &self,
        call: &mut Call<'_>,
        strings: &RegexSet,
        label: Option<&str>,
        bytes: Vec<u8>,
    ) -> Result<bool, Failure> {
        let bytes = lines::narrowed(bytes);
        if self.has('p')
            && bytes
                .iter()
                .any(|byte| matches!(byte, 0..=7 | 14..=25 | 27..=31))
        {
            return Ok(false);
        }
        let mut printed = Vec::new();
        let mut offset = 0;
        for (line, number) in lines::split_with_ends(&bytes).zip(1_usize..) {
            let text = lines::text(lines::without_end(line), call.shell.config.code_page);
            if strings.is_match(&text) != self.has('v') {
                match label {
                    Some(label) if self.has('m') => {
                        call.say(label)?;
                        return Ok(true);
                    }
                    Some(label) => printed.extend(&*raw_name::encode(&format!("{label}:"))),
                    None => {}
                }
                if self.has('n') {
                    write!(printed, "{number}:")?;
                }
                if self.has('o') {
                    write!(printed, "{offset}:")?;
                }
                // A line keeps its own end, so that a filtered file keeps its kind of line ends.
                if line.ends_with(b"\n") {
                    printed.extend_from_slice(line);
                } else {
                    lines::push(&mut printed, lines::without_end(line));
                }
            }
            offset += line.len();
        }
        call.output.write_all(&printed)?;
        Ok(!printed.is_empty())
    }
}

fn read_list(call: &mut Call<'_>, name: &str, what: &str) -> Result<Vec<String>, Failure> {
    let bytes = if name == "/" {
        call.read_input()
    } else {
        std::fs::read(call.locate(name)?)
    };
    let bytes =
        bytes.map_err(|_| Failure::exit(format!("FINDSTR: Cannot read {what} from {name}"), 2))?;
    let text = call.shell.config.code_page.decode(bytes);
    Ok(text
        .lines()
        .filter(|line| !line.is_empty())
        .map(str::to_owned)
        .collect())
}

#[cfg(test)]
mod tests {
    use super::super::scratch::check_output;

    #[test]
    fn finds_strings() {
        let files: &[(&str, &[u8])] = &[
            ("a.t", b"one two\r\nTwo\r\n\r\nb.h\r\n"),
            ("d/b.t", b"two\n\xe9 \"q\" src\\x -v"),
            ("strings", b"^T\r\nb.h\n"),
            ("names", b"d\\b.t\r\n"),
        ];
        check_output(
            files,
            &[
                ("findstr two A.T", 0, b"one two\r\n"),
                (r#"findstr "one b.h" a.t"#, 0, b"one two\r\nb.h\r\n"),
                (r#"findstr /c:"one b.h" a.t"#, 1, b""),
                (r#"findstr /C:"e t" /c:Two a.t"#, 0, b"one two\r\nTwo\r\n"),
                (r#"findstr "/c:e t" a.t"#, 0, b"one two\r\n"),
                (r#"findstr /rc:"^o.* t" a.t"#, 0, b"one two\r\n"),
                ("findstr /l t.o a.t", 1, b""),
                ("findstr -ix two a.t d/b.t", 0, b"a.t:Two\r\nd/b.t:two\n"),
                ("findstr wo$ a.t d/b.t /m", 0, b"a.t\r\nd/b.t\r\n"),
                ("findstr /b/i/n t a.t", 0, b"2:Two\r\n"),
                ("findstr /e /o h a.t", 0, b"16:b.h\r\n"),
                ("findstr /v /n . a.t", 0, b"3:\r\n"),
                ("findstr /s two *.t", 0, b"a.t:one two\r\nd\\b.t:two\n"),
                ("findstr /g:strings a.t", 0, b"Two\r\nb.h\r\n"),
                ("findstr /f:names two", 0, b"d\\b.t:two\n"),
                (
                    r#"findstr /m /c:"é \"q\"" /home/work/d/b.t"#,
                    0,
                    b"/home/work/d/b.t\r\n",
                ),
                (r"findstr src\x d\b.t", 0, b"\xe9 \"q\" src\\x -v\r\n"),
                ("echo hi| findstr /z ^", 0, b"hi\r\n"),
                ("findstr x gone", 1, b""),
                ("findstr /g:gone a.t", 2, b""),
                (r#"findstr "" a.t"#, 2, b""),
                ("findstr /l /r x a.t", 2, b""),
                ("findstr", 2, b""),
            ],
        );
    }
}
