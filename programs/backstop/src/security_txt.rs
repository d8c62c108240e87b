//! Tells those who find a fault whom to reach. Explorers read it from the deployed program.
//!
//! An issuer fills in `project_url`, `contacts` and `policy` before deploying. They stand in the
//! source so that a verified build covers them. A contact reads `email:security@coin.example`.

solana_security_txt::security_txt! {
    name: "pamm backstop",
    project_url: "Not set by the issuer",
    contacts: "other:Not set by the issuer",
    policy: "Report a fault in private to the issuer, who holds the upgrade authority.",
    auditors: "None"
}
