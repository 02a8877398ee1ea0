//! Templates as [`Term`]s, with each macro bound to the value that it has at that line.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::dialect::JournaledHost;
use crate::dialect::ms::macros::{Definition, Macros, Precedence, is_special};
use crate::dialect::ms::template::{Instruction, Template};
use crate::emit::outline::{
    DEPTH, FileName, Giver, IfInherited, Portion, Term, Value, ValueId, push_term, text_of,
};
use crate::ir::{FileMacro, FilePart, Function, Id};

/// The macros in force, and the host that knows the inherited ones.
pub struct Scope<'a, 'run> {
    pub macros: &'a mut Macros,
    pub host: &'a mut JournaledHost<'run>,
}

/// What stood around a definition in the makefile.
pub struct Surroundings {
    pub comment: Vec<String>,
    pub height: usize,
    /// Whether a conditional around it has found the macro missing.
    pub is_default: bool,
}

#[derive(Default)]
pub struct Values {
    list: Vec<Value>,
    /// How deeply each of the list nests.
    depths: Vec<usize>,
    by_content: FxHashMap<(String, Giver, Vec<Term>), ValueId>,
    /// The values found since a macro last changed.
    current: FxHashMap<String, ValueId>,
    surroundings: FxHashMap<Id<Definition>, Surroundings>,
    /// Whether some value nests too deeply to be followed.
    is_partial: bool,
}

impl Values {
    pub fn list(&self) -> &[Value] {
        &self.list
    }

    /// The list, and whether it lacks a macro that some line used.
    pub fn finish(self) -> (Vec<Value>, bool) {
        (self.list, self.is_partial)
    }

    pub fn note_change(&mut self) {
        if !self.current.is_empty() {
            self.current = FxHashMap::default();
        }
    }

    pub fn note_definition(&mut self, id: Id<Definition>, surroundings: Surroundings) {
        self.note_change();
        self.surroundings.insert(id, surroundings);
    }

    /// The terms of a template that has just been expanded without an error.
    pub fn terms(&mut self, template: &Template, scope: &mut Scope<'_, '_>) -> Vec<Term> {
        self.translate(Arc::new(template.clone()), None, 0, scope).0
    }

    /// The term for a reference to `name`.
    pub fn reference(&mut self, name: &str, depth: usize, scope: &mut Scope<'_, '_>) -> Term {
        let known = self.current.get(name).copied();
        if depth + known.map_or(0, |id| self.depths[id]) > DEPTH {
            self.is_partial = true;
            return Term::unknown(Vec::new());
        }
        if let Some(id) = known {
            return Term::Macro(id);
        }
        let mut value = Value {
            name: name.to_owned(),
            terms: Vec::new(),
            giver: Giver::Nobody,
            if_inherited: IfInherited::IsReplaced,
            comment: Vec::new(),
            rank: 0,
            height: 0,
        };
        if let Some(definition) = scope.macros.find(name, scope.host) {
            let template = scope.macros.template(definition);
            let (terms, steps) = self.translate(template, Some(definition), depth + 1, scope);
            value.terms = terms;
            self.describe(&mut value, steps, scope.macros);
        }
        // `$(MAKE)` and its like mean something else to other build tools.
        if is_special(name) {
            return Term::Text(text_of(&value.terms, &self.list).unwrap_or_default());
        }
        let id = self.intern(value);
        self.current.insert(name.to_owned(), id);
        Term::Macro(id)
    }

    /// Fills in what the definitions in `steps` have together. The last one made comes first.
    fn describe(&self, value: &mut Value, mut steps: Vec<Id<Definition>>, macros: &Macros) {
        value.giver = match macros.precedence(steps[0]) {
            Precedence::Argument => Giver::CommandLine,
            Precedence::Environment => Giver::Environment,
            _ => Giver::Makefile,
        };
        steps.sort_by_key(|step| step.index());
        steps.dedup();
        if value.giver == Giver::Makefile {
            value.rank = steps[0].index() + 1;
            value.if_inherited = self.if_inherited(&steps, macros);
        }
        for surroundings in steps.iter().filter_map(|step| self.surroundings.get(step)) {
            value.comment.extend_from_slice(&surroundings.comment);
            value.height += surroundings.height;
        }
    }

    /// `steps` are the definitions that a value comes from, the earliest first.
    fn if_inherited(&self, steps: &[Id<Definition>], macros: &Macros) -> IfInherited {
        let gives_way = |step: &Id<Definition>| {
            macros.precedence(*step) != Precedence::Makefile
                || self.surroundings.get(step).is_some_and(|it| it.is_default)
        };
        let name = macros.name(steps[0]);
        let appends = macros.template(steps[0]).invoked().any(|it| it == name);
        if macros.environment_wins() || steps.iter().all(gives_way) {
            IfInherited::IsReplaced
        } else if appends || steps.iter().any(gives_way) {
            IfInherited::IsMixed
        } else {
            IfInherited::Stays
        }
    }

    fn intern(&mut self, value: Value) -> ValueId {
        let content = (value.name.clone(), value.giver, value.terms.clone());
        if let Some(&id) = self.by_content.get(&content) {
            return id;
        }
        self.depths
            .push(1 + Term::depth(&value.terms, &self.depths));
        self.list.push(value);
        self.by_content.insert(content, self.list.len() - 1);
        self.list.len() - 1
    }

    /// The terms of `template`, which is the value of `definition` if there is one, and the
    /// definitions that they come from. A macro may be appended to any number of times, so its
    /// earlier values are followed without recursion.
    fn translate(
        &mut self,
        template: Arc<Template>,
        definition: Option<Id<Definition>>,
        depth: usize,
        scope: &mut Scope<'_, '_>,
    ) -> (Vec<Term>, Vec<Id<Definition>>) {
        let mut steps = Vec::from_iter(definition);
        let mut cursors = vec![(template, definition, 0)];
        let mut terms = Vec::new();
        // The lists that open arguments have interrupted.
        let mut outer: Vec<Vec<Term>> = Vec::new();
        while let Some((template, within, next)) = cursors.pop() {
            let Some(instruction) = template.instruction(next) else {
                continue;
            };
            cursors.push((template.clone(), within, next + 1));
            let mut take_argument =
                || std::mem::replace(&mut terms, outer.pop().unwrap_or_default());
            let term = match instruction {
                Instruction::Text(range) => Term::Text(template.text(range).to_owned()),
                Instruction::Escaped(character) => Term::Text(character.to_string()),
                Instruction::File(file, part) => file_term(*file, *part),
                Instruction::EachTarget(..) => Term::unknown(Vec::new()),
                Instruction::Inline(_) => Term::unknown(take_argument()),
                Instruction::Call(function) => {
                    let mut arguments: Vec<_> =
                        (0..function.arity()).map(|_| take_argument()).collect();
                    arguments.reverse();
                    self.call(*function, &arguments)
                }
                Instruction::Argument => {
                    outer.push(std::mem::take(&mut terms));
                    continue;
                }
                Instruction::Macro(range) => {
                    let name = template.text(range);
                    let Some(own) = within.filter(|&id| scope.macros.name(id) == name) else {
                        let term = self.reference(name, depth + outer.len(), scope);
                        push_term(&mut terms, term);
                        continue;
                    };
                    if let Some(previous) = scope.macros.previous(own) {
                        steps.push(previous);
                        cursors.push((scope.macros.template(previous), Some(previous), 0));
                    }
                    continue;
                }
            };
            push_term(&mut terms, term);
        }
        (terms, steps)
    }

    fn call(&mut self, function: Function, arguments: &[Vec<Term>]) -> Term {
        if arguments
            .iter()
            .any(|terms| Term::depth(terms, &self.depths) > DEPTH)
        {
            self.is_partial = true;
            return Term::unknown(Vec::new());
        }
        if function == Function::Substitute
            && let [from, to, subject] = arguments
            && let [Term::Text(from)] = &from[..]
            && let [] | [Term::Text(_)] = &to[..]
        {
            return Term::Replace {
                from: from.clone(),
                to: text_of(to, &[]).unwrap_or_default(),
                subject: subject.clone(),
            };
        }
        let texts = arguments.iter().map(|terms| text_of(terms, &self.list));
        let text = match texts.collect::<Option<Vec<_>>>() {
            Some(texts) if function != Function::AbsolutePath => Some(function.apply(&texts, "")),
            _ => None,
        };
        Term::Computed {
            text,
            arguments: arguments.concat(),
        }
    }
}

fn file_term(file: FileMacro, part: FilePart) -> Term {
    let name = match file {
        FileMacro::Target | FileMacro::Stem => FileName::Target,
        FileMacro::Source => FileName::Source,
        FileMacro::Dependents | FileMacro::Newer => FileName::Dependents,
    };
    let portion = match (file, part) {
        (FileMacro::Stem, FilePart::Whole) | (_, FilePart::Root) => Portion::Root,
        (FileMacro::Stem, FilePart::File) | (_, FilePart::Base) => Portion::Stem,
        (_, FilePart::Whole) => Portion::Whole,
        (_, FilePart::Directory) => Portion::Directory,
        (_, FilePart::File) => Portion::File,
    };
    Term::File(name, portion)
}
