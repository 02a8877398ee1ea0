//! Expands templates. The stack is explicit: a macro appended to 100,000 times is that deep.

use std::rc::Rc;

use super::JournaledHost;
use super::limit;
use super::macros::{Definition, Macros};
use super::template::{Operation, Template};
use crate::diagnostic::Problem;
use crate::ir::{FileMacro, FilePart, Function, Id};

/// What filename macros mean where the text stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    /// Nothing.
    Plain,
    /// They stay symbolic, and `$$@` is one.
    Dependents,
    /// They stay symbolic.
    Command,
}

/// Text with its ordinary macros expanded.
#[derive(Debug, Default)]
pub struct Bound {
    pub text: String,
    /// In order, each with the offset in `text` where it stands.
    pub marks: Vec<(usize, Mark)>,
}

#[derive(Debug)]
pub enum Mark {
    /// The next character had a caret before it.
    Escaped,
    /// `$(MAKE)` was invoked here.
    Make,
    File(FileMacro, FilePart),
    /// A call that waits for a filename macro in its arguments.
    Call(Function, Vec<Bound>),
    /// The command's inline file with this index, and its name.
    Inline(usize, Bound),
}

impl Mark {
    /// Whether it stands for text that is not known yet.
    pub fn is_hole(&self) -> bool {
        !matches!(self, Self::Escaped | Self::Make)
    }
}

impl Bound {
    pub fn has_holes(&self) -> bool {
        self.marks.iter().any(|(_, mark)| mark.is_hole())
    }

    /// The first filename macro that `wanted` accepts.
    pub fn find_file(&self, wanted: fn(FileMacro) -> bool) -> Option<FileMacro> {
        self.marks.iter().find_map(|(_, mark)| match mark {
            Mark::File(file, _) => Some(*file).filter(|file| wanted(*file)),
            Mark::Call(_, arguments) => arguments.iter().find_map(|inner| inner.find_file(wanted)),
            Mark::Inline(_, name) => name.find_file(wanted),
            Mark::Escaped | Mark::Make => None,
        })
    }

    /// A list of dependents as it reads for one target.
    pub fn for_target(&self, target: &str, outside: &mut JournaledHost) -> Result<Self, Problem> {
        let (mut filled, mut done) = (Self::default(), 0);
        for (offset, mark) in &self.marks {
            filled.text.push_str(&self.text[done..*offset]);
            done = *offset;
            match mark {
                Mark::Escaped => filled.mark(Mark::Escaped),
                Mark::File(file @ (FileMacro::Target | FileMacro::Stem), part) => {
                    filled.text.push_str(&file.select(*part, target));
                }
                Mark::Call(function, arguments) => {
                    let texts = (arguments.iter())
                        .map(|argument| Ok(argument.for_target(target, outside)?.text))
                        .collect::<Result<Vec<_>, Problem>>()?;
                    filled.text.push_str(&apply(*function, &texts, outside)?);
                }
                _ => {}
            }
            limit::EXPANSION_SIZE.check(filled.text.len())?;
        }
        filled.text.push_str(&self.text[done..]);
        Ok(filled)
    }

    fn mark(&mut self, mark: Mark) {
        self.marks.push((self.text.len(), mark));
    }

    /// How deeply calls nest in it.
    fn depth(&self) -> usize {
        let inner = self.marks.iter().filter_map(|(_, mark)| match mark {
            Mark::Call(_, arguments) => arguments.iter().map(Self::depth).max(),
            _ => None,
        });
        inner.max().map_or(0, |depth| depth + 1)
    }
}

fn apply(
    function: Function,
    texts: &[String],
    outside: &mut JournaledHost,
) -> Result<String, Problem> {
    let directory = (function == Function::AbsolutePath).then(|| outside.directory());
    let directory = directory.unwrap_or_default();
    limit::EXPANSION_SIZE.check(function.size_bound(texts, &directory))?;
    Ok(function.apply(texts, &directory))
}

struct Frame {
    /// `None` for the template that the expansion started from.
    definition: Option<(Id<Definition>, Rc<Template>)>,
    next: usize,
}

#[derive(Default)]
struct Expansion {
    output: Bound,
    frames: Vec<Frame>,
    /// Where in the output's text and marks each open argument starts.
    arguments: Vec<(usize, usize)>,
    /// The bytes and marks that were moved from the output into waiting calls.
    waiting: (usize, usize),
    function_input: usize,
}

impl Expansion {
    fn take_argument(&mut self) -> Bound {
        let (start, first_mark) = self.arguments.pop().unwrap_or_default();
        let marks = self.output.marks.drain(first_mark..);
        let marks = marks.map(|(offset, mark)| (offset - start, mark)).collect();
        Bound { text: self.output.text.split_off(start), marks }
    }

    fn call(&mut self, function: Function, outside: &mut JournaledHost) -> Result<(), Problem> {
        let mut arguments: Vec<_> = (0..function.arity()).map(|_| self.take_argument()).collect();
        arguments.reverse();
        let size: usize = arguments.iter().map(|argument| argument.text.len()).sum();
        self.function_input += size;
        limit::FUNCTION_INPUT.check(self.function_input)?;
        let marks = || arguments.iter().flat_map(|argument| &argument.marks);
        if marks().any(|(_, mark)| matches!(mark, Mark::Make)) {
            self.output.mark(Mark::Make);
        }
        if arguments.iter().any(Bound::has_holes) {
            self.waiting = (self.waiting.0 + size, self.waiting.1 + marks().count());
            limit::CALL_DEPTH.check(arguments.iter().map(Bound::depth).max().unwrap_or(0) + 1)?;
            self.output.mark(Mark::Call(function, arguments));
        } else {
            let texts: Vec<_> = arguments.into_iter().map(|argument| argument.text).collect();
            self.output.text.push_str(&apply(function, &texts, outside)?);
        }
        Ok(())
    }
}

impl Macros {
    pub fn expand(
        &mut self,
        template: &Template,
        context: Context,
        outside: &mut JournaledHost,
    ) -> Result<Bound, Problem> {
        self.expand_from(Frame { definition: None, next: 0 }, template, context, outside)
    }

    pub fn expand_definition(
        &mut self,
        id: Id<Definition>,
        outside: &mut JournaledHost,
    ) -> Result<String, Problem> {
        let frame = self.enter(id);
        Ok(self.expand_from(frame, &Template::default(), Context::Plain, outside)?.text)
    }

    fn enter(&mut self, id: Id<Definition>) -> Frame {
        let definition = &mut self.definitions[id];
        definition.active = true;
        Frame { definition: Some((id, Rc::clone(&definition.template))), next: 0 }
    }

    fn leave(&mut self, frame: &Frame) {
        if let Some((id, _)) = frame.definition {
            self.definitions[id].active = false;
        }
    }

    fn expand_from(
        &mut self,
        first: Frame,
        root: &Template,
        context: Context,
        outside: &mut JournaledHost,
    ) -> Result<Bound, Problem> {
        let mut expansion = Expansion { frames: vec![first], ..Expansion::default() };
        let outcome = self.run(&mut expansion, root, context, outside);
        // An error in a rule does not end the reading.
        for frame in &expansion.frames {
            self.leave(frame);
        }
        outcome.map(|()| expansion.output)
    }

    fn run(
        &mut self,
        expansion: &mut Expansion,
        root: &Template,
        context: Context,
        outside: &mut JournaledHost,
    ) -> Result<(), Problem> {
        let mut steps = 0;
        while let Some(frame) = expansion.frames.last_mut() {
            let definition = frame.definition.clone();
            let template = definition.as_ref().map_or(root, |(_, template)| template);
            let Some(operation) = template.operations.get(frame.next) else {
                self.leave(frame);
                expansion.frames.pop();
                continue;
            };
            frame.next += 1;
            let output = &mut expansion.output;
            match operation {
                Operation::EachTarget(part, _) if context == Context::Dependents => {
                    output.mark(Mark::File(FileMacro::Target, *part));
                }
                Operation::Text(range) | Operation::EachTarget(_, range) => {
                    output.text.push_str(&template.text[range.clone()]);
                }
                Operation::Escaped(character) => {
                    output.mark(Mark::Escaped);
                    output.text.push(*character);
                }
                Operation::Macro(range) => {
                    let name = &template.text[range.clone()];
                    if name == "MAKE" {
                        output.mark(Mark::Make);
                    }
                    if let Some(id) = self.find(name, outside) {
                        if self.definitions[id].active {
                            return Err(Problem::MacroCycle(name.to_owned()));
                        }
                        expansion.frames.push(self.enter(id));
                    }
                }
                Operation::Previous => {
                    let previous =
                        definition.as_ref().and_then(|(id, _)| self.definitions[*id].previous);
                    expansion.frames.extend(previous.map(|id| self.enter(id)));
                }
                Operation::File(..) if context == Context::Plain => {}
                Operation::File(file, part) => output.mark(Mark::File(*file, *part)),
                Operation::Argument => {
                    expansion.arguments.push((output.text.len(), output.marks.len()));
                }
                Operation::Call(function) => expansion.call(*function, outside)?,
                Operation::Inline(index) => {
                    let name = expansion.take_argument();
                    expansion.waiting.0 += name.text.len();
                    expansion.output.mark(Mark::Inline(*index, name));
                }
            }
            steps += 1;
            limit::EXPANSION_STEPS.check(steps)?;
            limit::MACRO_DEPTH.check(expansion.frames.len())?;
            limit::EXPANSION_SIZE.check(expansion.output.text.len() + expansion.waiting.0)?;
            limit::EXPANSION_MARKS.check(expansion.output.marks.len() + expansion.waiting.1)?;
        }
        Ok(())
    }
}
