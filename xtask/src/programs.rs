//! The SBF programs in the workspace.

pub struct Program {
    pub package: &'static str,
    pub folder: &'static str,
}

/// How many of the programs are deployed. They come first.
pub const DEPLOYED: usize = 2;
pub const PROGRAMS: [Program; 4] = [
    Program { package: "pamm", folder: "programs/pamm" },
    Program { package: "backstop", folder: "programs/backstop" },
    Program { package: "pamm-probe", folder: "tests/probe" },
    Program { package: "redeem-by-cpi", folder: "examples/redeem-by-cpi" },
];

impl Program {
    pub fn library(&self) -> String {
        self.package.replace('-', "_")
    }

    pub fn idl(&self) -> String {
        format!("{}.json", self.library())
    }

    pub fn image(&self) -> String {
        format!("{}.so", self.library())
    }
}
