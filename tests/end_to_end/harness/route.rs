//! Builds one project by each route, so that a test states its expectation once.

use super::Project;

/// A way from a makefile to its files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    Direct,
    Jobs,
    Frozen,
    Ninja,
    Make,
}

/// A project that is ready to be built by one route.
pub struct Routed {
    pub project: Project,
    pub route: Route,
}

impl Route {
    pub const ALL: [Self; 5] = [
        Self::Direct,
        Self::Jobs,
        Self::Frozen,
        Self::Ninja,
        Self::Make,
    ];
    pub const TRANSLATED: [Self; 2] = [Self::Ninja, Self::Make];

    /// Translates the project if need be. The report must hold `reported`.
    #[track_caller]
    pub fn prepare(self, project: Project, reported: &str) -> Routed {
        if let Some(format) = self.tool() {
            project
                .build(["--emit", format])
                .stderr_has(reported)
                .exit(0);
        }
        if self == Self::Frozen {
            project.build(["--emit", "mo"]).exit(0);
        }
        Routed {
            project,
            route: self,
        }
    }

    pub fn tool(self) -> Option<&'static str> {
        match self {
            Self::Direct | Self::Jobs | Self::Frozen => None,
            Self::Ninja => Some("ninja"),
            Self::Make => Some("make"),
        }
    }
}

impl Routed {
    fn start(&self, goal: &str) -> super::run::Run {
        let _ = std::fs::remove_file(self.project.path("ran.log"));
        let program = self.route.tool().unwrap_or("nmake");
        let option = if matches!(self.route, Route::Direct | Route::Frozen) {
            "/NOLOGO"
        } else {
            "-j4"
        };
        let run = match goal {
            "" => self.project.run(program, [option]),
            goal => self.project.run(program, [option, goal]),
        };
        run.any_output()
    }

    /// Builds the goal, or the default if it is empty. `ran.log` must then hold these words.
    #[track_caller]
    pub fn runs(&self, goal: &str, expected: &str) -> &Self {
        self.start(goal).exit(0);
        let log = std::fs::read_to_string(self.project.path("ran.log")).unwrap_or_default();
        let ran = log.split_whitespace().collect::<Vec<_>>().join(" ");
        assert_eq!(ran, expected, "goal '{goal}' by {:?}", self.route);
        self
    }

    /// Builds the goal, which must fail with this text.
    #[track_caller]
    pub fn fails(&self, goal: &str, text: &str) -> &Self {
        match self.route {
            Route::Ninja => self.start(goal).stdout_has(text).exit(1),
            _ => self.start(goal).stderr_has(text).exit(2),
        }
        self
    }

    pub fn edit(&self, name: &str, content: &str) -> &Self {
        self.project.edit(name, content);
        self
    }
}
