//! One text for all combinations: the variables of a format's `conditionals` template.

use minijinja::{Value, context};

use super::conditions::{self, Block, Branch};
use super::statements::{self, Statement};
use super::{Choices, Combination, Switch, merge};
use crate::diagnostic::{Problem, Result};
use crate::emit::Format;
use crate::emit::project::variable_name;

/// `texts` has what the format's own template wrote for each combination.
pub fn merged_text(texts: &[String], choices: &Choices, format: &Format) -> Result<Value> {
    let split = if format.indents_statements() {
        statements::split_indented
    } else {
        statements::split
    };
    let lists: Option<Vec<_>> = texts.iter().map(|text| split(text)).collect();
    let lists = lists.ok_or_else(|| {
        let text = "--vary cannot merge what the template wrote: its last line has no end";
        Problem::Translation(text.to_owned())
    })?;
    let mut blocks = conditions::nest(&merge::merge(&lists), choices);
    let mut heading = "";
    if let Some(Block::Plain(first)) = blocks.first_mut() {
        heading = std::mem::take(&mut first.comment);
        if first.code.is_empty() {
            blocks.remove(0);
        }
    }
    let mut switches = Vec::new();
    for (position, switch) in choices.switches.iter().enumerate() {
        let is_changed = lists.iter().enumerate().any(|(index, list)| {
            let value = &switch.values[choices.value_in(index, position)];
            list.iter().any(|it| it.changes(&switch.name, value))
        });
        switches.push(context! {
            is_changed,
            ..variables_of(switch)
        });
    }
    let view = View {
        choices,
        switches: &switches,
    };
    Ok(context! { heading, blocks => view.blocks(blocks), switches => switches.clone() })
}

/// Each switch, with the value that the combination gives it.
pub fn switch_variables(combination: Combination<'_>) -> Vec<Value> {
    let pairs = combination
        .choices
        .switches
        .iter()
        .zip(combination.macros());
    pairs
        .map(|(switch, (_, value))| context! { value, ..variables_of(switch) })
        .collect()
}

fn variables_of(switch: &Switch) -> Value {
    context! {
        name => switch.name.as_str(),
        values => switch.values.clone(),
        variable => variable_name(&switch.name),
        on => switch.value_for_on(),
    }
}

struct View<'a> {
    choices: &'a Choices,
    switches: &'a [Value],
}

impl View<'_> {
    fn blocks(&self, blocks: Vec<Block<'_>>) -> Value {
        blocks.into_iter().map(|it| self.block(it)).collect()
    }

    fn block(&self, mut block: Block<'_>) -> Value {
        let openings = openings(&mut block);
        let is_apart = openings.iter().any(|opening| opening.is_apart);
        // A comment that every branch starts with stands once, above them.
        let mut comment = openings.first().map_or("", |opening| opening.comment);
        if openings.iter().any(|opening| opening.comment != comment) {
            comment = "";
        }
        for opening in openings {
            opening.is_apart = false;
            opening.comment = &opening.comment[comment.len()..];
        }
        // So does a recipe that every branch ends with, below them: a conditional does not end a rule.
        let closings = closings(&mut block).unwrap_or_default();
        let mut recipe = closings.first().map_or("", |closing| closing.recipe);
        if closings.iter().any(|closing| closing.recipe != recipe) {
            recipe = "";
        }
        for closing in closings {
            closing.recipe = &closing.recipe[recipe.len()..];
        }
        match block {
            Block::Plain(statement) => {
                context! { is_apart, comment, code => statement.code, recipe }
            }
            Block::Conditional(conditional) => {
                let switch = &self.choices.switches[conditional.switch];
                let branches = conditional.branches.into_iter();
                context! {
                    is_apart,
                    comment,
                    recipe,
                    switch => self.switches[conditional.switch].clone(),
                    branches => branches.map(|it| self.branch(it, switch)).collect::<Value>(),
                }
            }
        }
    }

    fn branch(&self, branch: Branch<'_>, switch: &Switch) -> Value {
        let spell = |values: &[usize]| -> Value {
            values
                .iter()
                .map(|&it| switch.values[it].as_str())
                .collect()
        };
        context! {
            values => spell(&branch.values),
            others => spell(&branch.others),
            blocks => self.blocks(branch.blocks),
        }
    }
}

/// The statements that the block can start with.
fn openings<'b, 'a>(block: &'b mut Block<'a>) -> Vec<&'b mut Statement<'a>> {
    match block {
        Block::Plain(statement) => vec![statement],
        Block::Conditional(conditional) => {
            let branches = conditional.branches.iter_mut();
            let firsts = branches.filter_map(|branch| branch.blocks.first_mut());
            firsts.flat_map(openings).collect()
        }
    }
}

/// The statements that the block can end with. `None` if some combination skips all its branches.
fn closings<'b, 'a>(block: &'b mut Block<'a>) -> Option<Vec<&'b mut Statement<'a>>> {
    let branches = match block {
        Block::Plain(statement) => return Some(vec![statement]),
        Block::Conditional(conditional) => &mut conditional.branches,
    };
    if !branches.last()?.others.is_empty() {
        return None;
    }
    let mut statements = Vec::new();
    for branch in branches {
        statements.extend(closings(branch.blocks.last_mut()?)?);
    }
    Some(statements)
}
