//! What the actions examined so far do to each file, for the examination of the next.

use super::FileId;

#[derive(Clone, Copy, Debug, Default)]
struct Row {
    /// The number of the last action that changed the file. 0 stands for none.
    changed_by: u32,
    /// The last action that used the content which it found there.
    consumed_by: u32,
    is_directory: bool,
}

#[derive(Debug, Default)]
pub struct History {
    /// By file.
    rows: Vec<Row>,
    /// The number of the current action.
    action: u32,
    has_programs: bool,
    has_unnamed_outputs: bool,
    has_slow_actions: bool,
    has_unlisted_writes: bool,
}

impl History {
    fn row(&self, file: FileId) -> Row {
        self.rows.get(file.index()).copied().unwrap_or_default()
    }

    fn row_mut(&mut self, file: FileId) -> &mut Row {
        if self.rows.len() <= file.index() {
            self.rows.resize(file.index() + 1, Row::default());
        }
        &mut self.rows[file.index()]
    }

    pub fn begin_action(&mut self) {
        self.action = self.action.saturating_add(1);
    }

    pub fn note_changed(&mut self, file: FileId) {
        self.row_mut(file).changed_by = self.action;
    }

    pub fn is_changed(&self, file: FileId) -> bool {
        self.row(file).changed_by != 0
    }

    /// Notes that the current action uses the file's content, unless it wrote that itself.
    pub fn note_consumed(&mut self, file: FileId) {
        if self.row(file).changed_by != self.action {
            self.row_mut(file).consumed_by = self.action;
        }
    }

    /// Whether the current action has used what the file held before it.
    pub fn is_consumed(&self, file: FileId) -> bool {
        self.row(file).consumed_by == self.action
    }

    pub fn note_directory(&mut self, file: FileId) {
        self.row_mut(file).is_directory = true;
    }

    /// Whether an action makes it as a directory, or writes below it.
    pub fn is_directory(&self, file: FileId) -> bool {
        self.row(file).is_directory
    }

    pub fn note_program(&mut self) {
        self.has_programs = true;
    }

    /// Whether an action writes a program or a DLL.
    pub fn has_programs(&self) -> bool {
        self.has_programs
    }

    pub fn note_unnamed_outputs(&mut self) {
        self.has_unnamed_outputs = true;
    }

    /// Whether an action may write files of which only the extension is known.
    pub fn has_unnamed_outputs(&self) -> bool {
        self.has_unnamed_outputs
    }

    pub fn note_unlisted_writes(&mut self) {
        self.has_unlisted_writes = true;
    }

    /// Whether an action may make files that it does not name.
    pub fn has_unlisted_writes(&self) -> bool {
        self.has_unlisted_writes
    }

    pub fn note_slow_action(&mut self) {
        self.has_slow_actions = true;
    }

    /// Whether an action compiles, links or runs an unknown program.
    pub fn has_slow_actions(&self) -> bool {
        self.has_slow_actions
    }
}
