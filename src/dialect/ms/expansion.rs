//! Expands templates. The stack is explicit: a macro appended to 100,000 times is that deep.

use std::sync::Arc;

use super::bound::{self, Bound, Mark};
use super::macros::{Definition, Macros};
use super::template::{Instruction, Template};
use crate::diagnostic::{Problem, limit};
use crate::dialect::JournaledHost;
use crate::ir::{FileMacro, Function, Id};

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

pub fn expand(
    template: &Template,
    context: Context,
    macros: &mut Macros,
    host: &mut JournaledHost,
) -> Result<Bound, Problem> {
    let mut expansion = Expansion::new(context, macros, host);
    expansion.stack.push(Cursor {
        definition: None,
        next: 0,
    });
    expansion.finish(template)
}

pub fn expand_definition(
    id: Id<Definition>,
    macros: &mut Macros,
    host: &mut JournaledHost,
) -> Result<String, Problem> {
    let mut expansion = Expansion::new(Context::Plain, macros, host);
    expansion.enter(id);
    Ok(expansion.finish(&Template::default())?.text)
}

/// How far the expansion of one template has come.
struct Cursor {
    /// `None` for the template that the expansion started from.
    definition: Option<(Id<Definition>, Arc<Template>)>,
    next: usize,
}

/// Where an open argument starts in the output.
#[derive(Default)]
struct ArgumentStart {
    text: usize,
    mark: usize,
}

struct Expansion<'a, 'run> {
    context: Context,
    macros: &'a mut Macros,
    host: &'a mut JournaledHost<'run>,
    output: Bound,
    /// Innermost last.
    stack: Vec<Cursor>,
    arguments: Vec<ArgumentStart>,
    /// What was moved from the output into its marks, and still counts against the limits.
    waiting_bytes: usize,
    waiting_marks: usize,
    function_input: usize,
}

impl<'a, 'run> Expansion<'a, 'run> {
    fn new(context: Context, macros: &'a mut Macros, host: &'a mut JournaledHost<'run>) -> Self {
        Self {
            context,
            macros,
            host,
            output: Bound::default(),
            stack: Vec::with_capacity(4),
            arguments: Vec::new(),
            waiting_bytes: 0,
            waiting_marks: 0,
            function_input: 0,
        }
    }

    fn finish(mut self, root: &Template) -> Result<Bound, Problem> {
        let result = self.run(root);
        // An error in a rule does not end the reading, so no macro may stay active.
        while !self.stack.is_empty() {
            self.leave();
        }
        result?;
        Ok(self.output)
    }

    fn enter(&mut self, id: Id<Definition>) {
        let template = self.macros.enter(id);
        self.stack.push(Cursor {
            definition: Some((id, template)),
            next: 0,
        });
    }

    fn leave(&mut self) {
        if let Some(Cursor {
            definition: Some((id, _)),
            ..
        }) = self.stack.pop()
        {
            self.macros.leave(id);
        }
    }

    fn run(&mut self, root: &Template) -> Result<(), Problem> {
        let mut steps = 0;
        while let Some(cursor) = self.stack.last_mut() {
            let definition = cursor.definition.clone();
            let (id, template) = match &definition {
                Some((id, template)) => (Some(*id), &**template),
                None => (None, root),
            };
            let Some(instruction) = template.instruction(cursor.next) else {
                self.leave();
                continue;
            };
            cursor.next += 1;
            self.obey(instruction, template, id)?;
            steps += 1;
            limit::EXPANSION_STEPS.check(steps)?;
            limit::MACRO_DEPTH.check(self.stack.len())?;
            limit::EXPANSION_SIZE.check(self.output.text.len() + self.waiting_bytes)?;
            limit::EXPANSION_MARKS.check(self.output.marks.len() + self.waiting_marks)?;
        }
        Ok(())
    }

    /// Obeys an instruction of `template`, which is the value of `definition` if there is one.
    fn obey(
        &mut self,
        instruction: &Instruction,
        template: &Template,
        definition: Option<Id<Definition>>,
    ) -> Result<(), Problem> {
        let output = &mut self.output;
        match instruction {
            Instruction::EachTarget(part, _) if self.context == Context::Dependents => {
                output.mark(Mark::File(FileMacro::Target, *part));
            }
            Instruction::Text(range) | Instruction::EachTarget(_, range) => {
                output.text.push_str(template.text(range));
            }
            Instruction::Escaped(character) => {
                output.mark(Mark::Escaped);
                output.text.push(*character);
            }
            Instruction::Macro(range) => self.invoke(template.text(range), definition)?,
            Instruction::File(..) if self.context == Context::Plain => {}
            Instruction::File(file, part) => output.mark(Mark::File(*file, *part)),
            Instruction::Argument => {
                let start = ArgumentStart {
                    text: output.text.len(),
                    mark: output.marks.len(),
                };
                self.arguments.push(start);
            }
            Instruction::Call(function) => self.call(*function)?,
            Instruction::Inline(index) => {
                let name = self.take_argument();
                self.waiting_bytes += name.text.len();
                self.output.mark(Mark::Inline(*index, name));
            }
        }
        Ok(())
    }

    /// Invokes a macro from the value of `within`. There, its own name means its previous value.
    fn invoke(&mut self, name: &str, within: Option<Id<Definition>>) -> Result<(), Problem> {
        if let Some(id) = within
            && self.macros.name(id) == name
        {
            if let Some(previous) = self.macros.previous(id) {
                self.enter(previous);
            }
            return Ok(());
        }
        if name == "MAKE" {
            self.output.mark(Mark::Make);
        }
        let Some(id) = self.macros.find(name, self.host) else {
            return Ok(());
        };
        if self.macros.is_active(id) {
            return Err(Problem::MacroCycle(name.to_owned()));
        }
        self.enter(id);
        Ok(())
    }

    fn take_argument(&mut self) -> Bound {
        let start = self.arguments.pop().unwrap_or_default();
        let marks = self.output.marks.drain(start.mark..);
        let marks = marks
            .map(|(offset, mark)| (offset - start.text, mark))
            .collect();
        Bound {
            text: self.output.text.split_off(start.text),
            marks,
        }
    }

    /// Applies a function, or leaves a mark for it if an argument has a filename macro.
    fn call(&mut self, function: Function) -> Result<(), Problem> {
        let mut arguments: Vec<_> = (0..function.arity())
            .map(|_| self.take_argument())
            .collect();
        arguments.reverse();
        let size: usize = arguments.iter().map(|argument| argument.text.len()).sum();
        self.function_input += size;
        limit::FUNCTION_INPUT.check(self.function_input)?;
        let marks = || arguments.iter().flat_map(|argument| &argument.marks);
        if marks().any(|(_, mark)| matches!(mark, Mark::Make)) {
            self.output.mark(Mark::Make);
        }
        if arguments.iter().any(Bound::has_holes) {
            self.waiting_bytes += size;
            self.waiting_marks += marks().count();
            limit::CALL_DEPTH.check(arguments.iter().map(Bound::depth).max().unwrap_or(0) + 1)?;
            self.output.mark(Mark::Call(function, arguments));
        } else {
            let texts: Vec<_> = arguments
                .into_iter()
                .map(|argument| argument.text)
                .collect();
            self.output
                .text
                .push_str(&bound::apply(function, &texts, self.host)?);
        }
        Ok(())
    }
}
