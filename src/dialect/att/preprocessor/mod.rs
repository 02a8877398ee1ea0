//! Obeys the cpp directives of a makefile, with the C compiler's own preprocessor.

mod assembly;
mod directives;
mod skeleton;

use std::path::Path;
use std::rc::Rc;

use self::directives::{Header, Line};
use self::skeleton::{FileId, Marker, Skeletons};
use super::error::{EvalResult, Stop};
use super::reader::{self, Host};
use super::{base, limit, lines};
use crate::diagnostic::Origin;
use crate::host::encoding::CodePage;
use crate::host::interrupt;
use crate::host::spawn::{Printed, Spawn};

/// The statements of a makefile that messages call `name`: its text without comments, and as its
/// directives select it.
pub fn code(host: &mut impl Host, name: &str, text: &str) -> EvalResult<String> {
    let code = lines::without_comments(text, name)?;
    if !code.contains('#') {
        return Ok(code);
    }
    let is_forced = host.options().is_on("preprocess") && !base::holds(&Origin::new(name, 1));
    let lines = directives::classify(&(code + "\n"), is_forced);
    if !directives::has_directives(&lines) {
        let texts = lines.iter().filter_map(|line| match line {
            Line::Text(text) => Some(text.as_str()),
            Line::Directive(_) | Line::Continuation(_) => None,
        });
        return Ok(texts.collect::<Vec<_>>().join("\n"));
    }
    let outer = host.stack().origin().cloned();
    let code = preprocess(host, name, lines)?;
    host.stack_mut().set_origin(outer);
    Ok(code)
}

fn preprocess(host: &mut impl Host, name: &str, lines: Vec<Line>) -> EvalResult<String> {
    let first = lines.iter().position(|it| matches!(it, Line::Directive(_)));
    let first = origin(name, first.unwrap_or(0));
    host.stack_mut().set_origin(Some(first.clone()));
    if host.options().refuses_writing {
        return Err(host.error("the preprocessor is not run, because of --no-commands"));
    }
    let mut skeletons = Skeletons::default();
    skeletons.add(name, lines);
    let mut settled = 0;
    // A further round for each `#include` whose name comes from a macro.
    loop {
        while settled < skeletons.sites.len() {
            find_included(host, &mut skeletons, settled)?;
            settled += 1;
        }
        host.stack_mut().set_origin(Some(first.clone()));
        let printed = run(host, &skeletons)?;
        let mut markers = printed.output.lines().filter_map(Marker::parse);
        let open = markers.clone().find_map(|marker| match marker {
            Marker::Open(site, operand) if site < skeletons.sites.len() => Some((site, operand)),
            _ => None,
        });
        if let Some((site, operand)) = open {
            name_included(host, &mut skeletons, site, operand)?;
            continue;
        }
        report(host, &skeletons, &printed)?;
        let (top, log) = (&skeletons.files[0], host.log_mut());
        return Ok(assembly::assemble(&skeletons, top, &mut markers, log));
    }
}

fn origin(name: &str, index: usize) -> Origin {
    Origin::new(name, u32::try_from(index + 1).unwrap_or(u32::MAX))
}

/// Looks for the site's file. Only cpp can say whether its absence matters.
fn find_included(host: &mut impl Host, skeletons: &mut Skeletons, index: usize) -> EvalResult<()> {
    let site = &skeletons.sites[index];
    let includer = &skeletons.files[site.file].name;
    host.stack_mut()
        .set_origin(Some(origin(includer, site.line)));
    let (name, mut directories) = match &site.header {
        Header::Quoted(name) => {
            let beside = includer.rsplit_once('/').map_or(".", |(beside, _)| beside);
            (name.clone(), vec![Rc::from(beside), Rc::from(".")])
        }
        Header::Angled(name) => (name.clone(), Vec::new()),
        Header::Computed(_) => return Ok(()),
    };
    directories.extend(host.atoms().names_in(".SOURCE.mk"));
    for candidate in host
        .search()
        .candidates(&name, &directories, host.options())
    {
        if let Some(file) = load(host, skeletons, &candidate.path)? {
            skeletons.sites[index].included = Some(file);
            break;
        }
    }
    Ok(())
}

fn load(host: &mut impl Host, skeletons: &mut Skeletons, path: &str) -> EvalResult<Option<FileId>> {
    // `a/../a/b.h` is `a/b.h`, or a file that includes itself would get ever longer names.
    let real = |name: &str| host.search().directory().join(name).canonicalize().ok();
    let wanted = real(path);
    let is_same = |name: &str| name == path || (wanted.is_some() && real(name) == wanted);
    if let Some(known) = skeletons.files.iter().position(|file| is_same(&file.name)) {
        return Ok(Some(known));
    }
    let Some(bytes) = reader::bytes_of(host, path)? else {
        return Ok(None);
    };
    host.check_limit(limit::FILES, skeletons.files.len())?;
    let code = lines::without_comments(&CodePage::default().decode(bytes), path)?;
    Ok(Some(skeletons.add(path, directives::classify(&code, true))))
}

/// Gives a site that cpp has reached the name that its macros stand for. Fails if it has no file.
fn name_included(
    host: &mut impl Host,
    skeletons: &mut Skeletons,
    index: usize,
    operand: &str,
) -> EvalResult<()> {
    let site = &mut skeletons.sites[index];
    if matches!(site.header, Header::Computed(_))
        && let Some(header) = Header::of(&format!("#include {operand}"))
    {
        site.header = header;
    }
    find_included(host, skeletons, index)?;
    let site = &skeletons.sites[index];
    match &site.header {
        _ if site.included.is_some() => Ok(()),
        Header::Computed(_) => Err(host.error("#include expects \"file\" or <file>")),
        Header::Quoted(name) | Header::Angled(name) => {
            Err(host.error(format!("{name}: cannot read include file")))
        }
    }
}

fn run(host: &mut impl Host, skeletons: &Skeletons) -> EvalResult<Printed> {
    let command = host.expand("$(MAKEPP) $(MAKEPPFLAGS)")?;
    let command = command.trim();
    let words = shlex::split(command).unwrap_or_default();
    let Some((program, options)) = words.split_first() else {
        return Err(host.error(format!("MAKEPP: '{command}' is not a command")));
    };
    let parts = host.scheduler_parts();
    let mut spawn = Spawn::new(program, parts.environment);
    spawn.directory(parts.search.directory());
    // Without the last option, a file that includes itself twice would never end.
    spawn.args(options).args(["-P", "-Wfatal-errors"]);
    spawn.variable("LC_ALL", "C");
    let printed = tempfile::tempdir().and_then(|directory| {
        for (name, text) in skeletons.texts() {
            std::fs::write(directory.path().join(name), text)?;
        }
        spawn.arg(Path::join(directory.path(), Skeletons::name_of(0)));
        spawn.collect()
    });
    if interrupt::requested() {
        return Err(Stop::Interrupted);
    }
    let printed = printed.map_err(|error| {
        host.error(format!(
            "cpp directives need a preprocessor: cannot run {command}: {error}"
        ))
    })?;
    host.check_limit(limit::EXPANSION_SIZE, printed.output.len())?;
    Ok(printed)
}

/// Shows cpp's warnings, and fails with its error, each at the makefile's own line.
fn report(host: &impl Host, skeletons: &Skeletons, printed: &Printed) -> EvalResult<()> {
    for message in printed.errors.lines() {
        let Some((file, line, rest)) = skeletons.locate(message) else {
            continue;
        };
        let origin = Origin::new(file.name.as_str(), line);
        if let Some((_, text)) = rest.split_once(" warning: ") {
            host.messages().warning(Some(&origin), text);
        } else if let Some((_, text)) = rest.split_once(" error: ") {
            return Err(Stop::error(Some(&origin), text));
        }
    }
    if printed.exit_code != 0 {
        let mut messages = printed.errors.lines();
        let cause = messages.clone().find(|line| line.contains("error"));
        let cause = cause.or(messages.next()).unwrap_or("it gave no reason");
        return Err(host.error(format!("the preprocessor failed: {cause}")));
    }
    // Every makefile ends in a run of text, if only an empty one.
    if !printed.output.lines().any(|it| Marker::parse(it).is_some()) {
        return Err(host.error("the preprocessor gave no output: set MAKEPP to one, such as cpp"));
    }
    Ok(())
}
