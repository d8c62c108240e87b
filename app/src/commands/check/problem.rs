//! One thing that needs attention.

use serde::{Deserialize, Serialize};

/// The numbers are exit codes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Warning = 1,
    Critical = 2,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Problem {
    pub severity: Severity,
    /// A stable name.
    pub kind: String,
    /// The asset, change or key that it is about, or empty.
    pub subject: String,
    pub message: String,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Warning => "warning",
            Self::Critical => "critical",
        }
    }

    pub fn of(self, kind: &str, subject: impl ToString, message: String) -> Problem {
        let message = pamm_client::printable(&message);
        Problem { severity: self, kind: kind.into(), subject: subject.to_string(), message }
    }
}

impl Problem {
    /// Whether only their figures differ.
    pub fn is(&self, other: &Self) -> bool {
        (self.severity, &self.kind, &self.subject) == (other.severity, &other.kind, &other.subject)
    }
}

impl std::fmt::Display for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}: {}", self.severity.name(), self.kind, self.message)
    }
}
