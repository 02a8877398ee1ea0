//! A command as cmd.exe echoes it: for people, without the escapes that it was written with.

use std::fmt::{Display, Formatter, Result};

use super::{Command, Comparator, Condition, For, If, Loop, Redirection, Target};

impl Display for Command {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let (members, operator) = match self {
            Self::Remark(text) => return out.write_str(text),
            Self::Simple {
                text, redirections, ..
            } => {
                out.write_str(text.trim_end())?;
                return write_redirections(redirections, out);
            }
            Self::Block { body, redirections } => {
                write!(out, "({body})")?;
                return write_redirections(redirections, out);
            }
            Self::Quiet(command) => return write!(out, "@{command}"),
            Self::If(command) => return command.fmt(out),
            Self::For(command) => return command.fmt(out),
            Self::Sequence(members) => (members, " & "),
            Self::Or(members) => (members, " || "),
            Self::And(members) => (members, " && "),
            Self::Pipeline(members) => (members, " | "),
        };
        let members: Vec<_> = members.iter().map(Self::to_string).collect();
        out.write_str(&members.join(operator))
    }
}

fn write_redirections(redirections: &[Redirection], out: &mut Formatter<'_>) -> Result {
    for redirection in redirections {
        write!(out, " {redirection}")?;
    }
    Ok(())
}

impl Display for Redirection {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let handle = self.handle;
        match &self.target {
            Target::Read(name) => write!(out, "{handle}<{name}"),
            Target::Write(name) => write!(out, "{handle}>{name}"),
            Target::Append(name) => write!(out, "{handle}>>{name}"),
            Target::Handle(source) => write!(out, "{handle}>&{source}"),
        }
    }
}

impl Display for If {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let not = if self.negated { "not " } else { "" };
        match &self.condition {
            Condition::Exist(name) => write!(out, "if {not}exist {name}"),
            Condition::Defined(name) => write!(out, "if {not}defined {name}"),
            Condition::ErrorLevel(level) => write!(out, "if {not}errorlevel {level}"),
            Condition::Extensions(version) => write!(out, "if {not}cmdextversion {version}"),
            Condition::Compare {
                left,
                comparator,
                right,
                ignore_case,
            } => {
                let switch = if *ignore_case { "/I " } else { "" };
                let spelling = Comparator::SPELLINGS
                    .iter()
                    .find(|(_, own)| own == comparator);
                let spelling = spelling.map_or("", |(spelling, _)| spelling);
                write!(out, "if {switch}{not}{left} {spelling} {right}")
            }
        }?;
        write!(out, " {}", self.then)?;
        if let Some(otherwise) = &self.otherwise {
            write!(out, " else {otherwise}")?;
        }
        Ok(())
    }
}

impl Display for For {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        out.write_str("for ")?;
        match &self.kind {
            Loop::Names { directories, root } => {
                out.write_str(if *directories { "/D " } else { "" })?;
                match root {
                    Some(root) => write!(out, "/R {root} "),
                    None => Ok(()),
                }
            }
            Loop::Numbers => out.write_str("/L "),
            Loop::Lines { options } if options.is_empty() => out.write_str("/F "),
            Loop::Lines { options } => write!(out, "/F {options} "),
        }?;
        write!(out, "%{} in ({}) do {}", self.variable, self.set, self.body)
    }
}
