//! The SBF programs in the workspace.

pub struct Program {
    pub package: &'static str,
    pub folder: &'static str,
}

pub static PROGRAMS: [Program; 4] = [
    Program { package: "pamm", folder: "programs/pamm" },
    Program { package: "backstop", folder: "programs/backstop" },
    Program { package: "pamm-probe", folder: "tests/probe" },
    Program { package: "redeem-by-cpi", folder: "examples/redeem-by-cpi" },
];

/// Those that Anchor builds and deploys. The others serve the tests.
pub fn deployed() -> impl Iterator<Item = &'static Program> {
    PROGRAMS.iter().filter(|program| program.is_deployed())
}

impl Program {
    pub fn is_deployed(&self) -> bool {
        self.folder.starts_with("programs/")
    }

    pub fn library(&self) -> String {
        self.package.replace('-', "_")
    }

    pub fn idl(&self) -> String {
        format!("{}.json", self.library())
    }

    pub fn image(&self) -> String {
        format!("{}.so", self.library())
    }

    /// Its files in `artifacts/`.
    pub fn files(&self) -> impl Iterator<Item = String> {
        [self.image()].into_iter().chain(self.is_deployed().then(|| self.idl()))
    }
}
