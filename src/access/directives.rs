//! Picks the lines that name another file out of C, assembly or a resource script.

/// The words that start such a line in one language or another, after any `#`, `%` or `.`.
const KEYWORDS: [&str; 7] = [
    "include",
    "include_next",
    "import",
    "importlib",
    "embed",
    "incbin",
    "rcinclude",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// `#include "name"`
    Quoted,
    /// `#include <name>`
    Angled,
    /// `#include NAME`
    Computed,
    /// Any other word that may be a file's name, as in `include name` or `1 ICON "name"`.
    Guessed,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Directive<'a> {
    pub form: Form,
    pub name: &'a str,
    /// Whether it is outside every comment and condition.
    pub is_certain: bool,
}

/// A directive in a comment is listed too, since comments are only roughly told from strings.
pub fn find(text: &str, is_resource_script: bool) -> Vec<Directive<'_>> {
    let mut found = Vec::new();
    let mut conditions = 0_usize;
    let mut is_in_comment = false;
    for line in text.lines() {
        let mut code = line.trim_start();
        let mut is_commented = is_in_comment;
        if (is_in_comment || code.starts_with("/*"))
            && let Some((_, after)) = code.split_once("*/")
        {
            code = after.trim_start();
            is_commented = false;
        }
        is_in_comment = ends_in_comment(line, is_in_comment);

        let is_for_preprocessor = code.starts_with('#');
        let (keyword, rest) = split_word(code.trim_start_matches(['#', '%', '.']).trim_start());
        if is_for_preprocessor && !is_commented {
            match keyword {
                "if" | "ifdef" | "ifndef" => conditions += 1,
                "endif" => conditions = conditions.saturating_sub(1),
                _ => {}
            }
        }
        let named = if KEYWORDS
            .iter()
            .any(|known| keyword.eq_ignore_ascii_case(known))
        {
            operand(rest.trim_start(), is_for_preprocessor && !is_commented)
        } else if is_resource_script {
            resource_file(code).map(|name| (Form::Guessed, name))
        } else {
            None
        };
        if let Some((form, name)) = named {
            found.push(Directive {
                form,
                name,
                is_certain: is_for_preprocessor && !is_commented && conditions == 0,
            });
        }
        // IDL has `import "a.idl", "b.idl";`.
        if keyword == "import" && !is_for_preprocessor {
            for name in rest.split('"').skip(3).step_by(2) {
                found.push(Directive {
                    form: Form::Guessed,
                    name,
                    is_certain: false,
                });
            }
        }
    }
    found
}

/// Puts each preprocessor line that a backslash continues on one line. Other lines stay, since an
/// assembler's comment may end in a backslash.
pub fn join_continued(text: String) -> String {
    if !text.contains("\\\n") && !text.contains("\\\r") {
        return text;
    }
    let mut joined = String::with_capacity(text.len());
    let mut is_continued = false;
    for line in text.lines() {
        let is_directive = is_continued || line.trim_start().starts_with('#');
        is_continued = is_directive && line.ends_with('\\');
        joined.push_str(line);
        if is_continued {
            joined.pop();
        } else {
            joined.push('\n');
        }
    }
    joined
}

pub fn ends_in_comment(mut line: &str, mut is_in_comment: bool) -> bool {
    loop {
        let sign = if is_in_comment { "*/" } else { "/*" };
        match line.split_once(sign) {
            Some((before, after)) if is_in_comment || !before.contains("//") => line = after,
            _ => return is_in_comment,
        }
        is_in_comment = !is_in_comment;
    }
}

fn split_word(text: &str) -> (&str, &str) {
    let end = text.find(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    text.split_at(end.unwrap_or(text.len()))
}

fn operand(text: &str, may_be_computed: bool) -> Option<(Form, &str)> {
    let text = text.trim_start_matches('(');
    let between = |end| Some(text[1..].split_once(end)?.0);
    match text.chars().next()? {
        quote @ ('"' | '\'') => Some((Form::Quoted, between(quote)?)),
        '<' => Some((Form::Angled, between('>')?)),
        _ if may_be_computed => Some((Form::Computed, split_word(text).0)),
        _ => Some((Form::Guessed, text.split([' ', '\t', ';']).next()?)),
    }
}

/// The last word of a line such as `1 ICON "app.ico"`, if it has an extension.
fn resource_file(line: &str) -> Option<&str> {
    let code = line.split("//").next()?.trim_end();
    let name = match code.strip_suffix('"') {
        Some(quoted) => quoted.rsplit_once('"')?.1,
        None => code.rsplit([' ', '\t']).next()?,
    };
    let (_, extension) = name.rsplit_once('.')?;
    let is_extension = !extension.is_empty() && split_word(extension).1.is_empty();
    is_extension.then_some(name)
}

#[cfg(test)]
mod tests {
    use super::Form::{Angled, Computed, Guessed, Quoted};
    use super::*;

    fn found(text: &str, is_resource_script: bool) -> Vec<(Form, &str, bool)> {
        let directives = find(text, is_resource_script).into_iter();
        directives
            .map(|one| (one.form, one.name, one.is_certain))
            .collect()
    }

    #[test]
    fn every_branch_counts_but_only_the_outermost_is_certain() {
        let text = "#ifdef X\n # include<a.h>\n#endif\n/*\n#include \"b.h\"\n# include this\n*/\n\
                    // /*\n/* c */ #include \"c d.h\" // e\n#include NAME(x)\nint include_me;\n#include \"";
        let expected = [
            (Angled, "a.h", false),
            (Quoted, "b.h", false),
            (Guessed, "this", false),
            (Quoted, "c d.h", true),
            (Computed, "NAME", true),
        ];
        assert_eq!(found(text, false), expected);
    }

    #[test]
    fn assemblers_and_resource_scripts_have_their_own_words() {
        let assembly = "INCLUDE a.inc;why\n%include 'b.inc'\n.incbin \"c.bin\"";
        let expected = [
            (Guessed, "a.inc", false),
            (Quoted, "b.inc", false),
            (Quoted, "c.bin", false),
        ];
        assert_eq!(found(assembly, false), expected);

        let script = "1 ICON \"my app.ico\" // why\n1 24 app.manifest\nCAPTION \"Done.\"";
        let expected = [
            (Guessed, "my app.ico", false),
            (Guessed, "app.manifest", false),
        ];
        assert_eq!(found(script, true), expected);
    }
}
