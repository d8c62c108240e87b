//! What a plan is made of.

use pamm_client::Instruction;

pub enum Action {
    Send(Vec<Instruction>),
    /// These are built when their turn comes, from the assets listed by then.
    MakeTable,
    Open,
}

#[derive(Default)]
pub struct Steps {
    pub actions: Vec<(String, Action)>,
    /// What is left for later, or for someone else.
    pub notes: Vec<String>,
}

impl Steps {
    pub fn send(&mut self, text: String, instructions: Vec<Instruction>) {
        self.actions.push((text, Action::Send(instructions)));
    }
}
