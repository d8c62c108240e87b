//! One round: it finds a node that is sound, keeps the market through it, and checks what is left.

use std::{
    fs::{File, TryLockError},
    panic::resume_unwind,
    thread,
};

use anyhow::{bail, Context as _, Result};
use pamm_client::MarketView;

use super::{
    keeper::Keeper,
    nodes::{Nodes, PATIENCE},
    prices::Feed,
};
use crate::{
    advice,
    commands::check::{Alert, Checker, Inspection},
    context::Context,
    snapshots,
    state_file::Folder,
};

pub struct Rounds<'a> {
    context: &'a Context,
    checker: &'a Checker,
    feeds: &'a [Feed],
    does_duties: bool,
    nodes: Nodes,
    /// As it was last seen.
    view: MarketView,
    home: Home,
}

/// What belongs to one chain.
struct Home {
    chain: Option<String>,
    folder: Folder,
    /// The folder's lock, and the keeper that holding it allows.
    held: Option<(File, Keeper)>,
}

pub struct Round {
    /// `None` if no node could be believed.
    pub inspection: Option<Inspection>,
    /// Those of `watch` itself.
    pub problems: Vec<Alert>,
    /// The folder of a chain that the nodes have changed to.
    pub moved_to: Option<Folder>,
}

impl Home {
    fn of(checker: &Checker, nodes: &Nodes, view: &MarketView) -> Self {
        let folder = checker.state.on(nodes.chain(), view.id().address);
        Self { chain: nodes.chain().map(Into::into), folder, held: None }
    }

    /// Another `watch` is an error. A fault of the disk is only a problem.
    fn lock(&mut self) -> Result<Option<Alert>> {
        if self.held.is_some() {
            return Ok(None);
        }
        let path = self.folder.file("watch.lock");
        let unusable = || format!("cannot lock {}, so no keeper runs", path.display());
        let file = self.folder.ready("watch.lock").and_then(|it| Ok(File::create(it)?));
        let error = match file.map(|file| (file.try_lock(), file)) {
            Ok((Ok(()), file)) => {
                self.held = Some((file, Keeper::new(&self.folder)));
                return Ok(None);
            }
            Ok((Err(TryLockError::WouldBlock), _file)) => {
                bail!("another `watch` holds {}. Stop it, or pass --state", path.display())
            }
            Ok((Err(TryLockError::Error(error)), _file)) => error.into(),
            Err(error) => error,
        };
        Ok(Some(Alert::of_error("state", "watch.lock", &error.context(unusable()))))
    }
}

impl<'a> Rounds<'a> {
    pub fn new(
        context: &'a Context,
        checker: &'a Checker,
        (feeds, does_duties): (&'a [Feed], bool),
        nodes: Nodes,
        view: MarketView,
    ) -> Result<Self> {
        let mut home = Home::of(checker, &nodes, &view);
        // The first round raises the same alert.
        home.lock()?.inspect(|it| tell!("{it}"));
        Ok(Self { context, checker, feeds, does_duties, nodes, view, home })
    }

    pub fn folder(&self) -> &Folder {
        &self.home.folder
    }

    pub fn run(&mut self) -> Result<Round> {
        let (probes, prices) = thread::scope(|scope| {
            let asked = Vec::from_iter(self.feeds.iter().map(|it| scope.spawn(|| it.read())));
            let probes = self.nodes.probe(&self.view);
            let prices =
                asked.into_iter().map(|it| it.join().unwrap_or_else(|it| resume_unwind(it)));
            (probes, Vec::from_iter(self.feeds.iter().zip(prices)))
        });
        let has_moved = self.nodes.chain() != self.home.chain.as_deref();
        if has_moved {
            self.home = Home::of(self.checker, &self.nodes, &self.view);
            tell!("The node serves another chain now.");
        }
        let (mut problems, mut inspection) = (Vec::from_iter(self.home.lock()?), None);
        let (mut failures, mut may_keep) = (vec![], self.does_duties || !prices.is_empty());
        if let Some((_lock, keeper)) = &mut self.home.held {
            keeper.relays =
                probes.iter().flatten().skip(1).map(|(rpc, _view)| rpc.clone()).collect();
        }
        for (number, probe) in (1..).zip(probes) {
            let used = probe.and_then(|(rpc, mut view)| {
                if inspection.is_none() {
                    if let Some((_lock, keeper)) =
                        self.home.held.as_mut().filter(|_| std::mem::take(&mut may_keep))
                    {
                        keeper.work(
                            &self.context.on(rpc.clone()),
                            &mut view,
                            &prices,
                            self.does_duties,
                        );
                    }
                    let context = self.context.on(rpc.within(PATIENCE));
                    inspection = Some(self.checker.examine(&context, &self.home.folder, view)?);
                }
                Ok(())
            });
            failures.extend(used.err().map(|error| (number, error)));
        }
        match &inspection {
            Some(Inspection { view, .. }) => {
                let recorded =
                    snapshots::record(&self.home.folder, view).context("today's snapshot");
                problems.extend(recorded.err().map(|it| Alert::of_error("snapshot", "", &it)));
                problems.extend(failures.into_iter().map(|(number, error)| {
                    Alert::of_error(
                        "node",
                        number,
                        &error.context(format!("node {number} is not used")),
                    )
                }));
                self.view = view.clone();
            }
            None => {
                let causes =
                    failures.iter().map(|(_number, error)| advice::refused(error).to_string());
                problems.push(Alert::blind(&Vec::from_iter(causes).join("; ")));
            }
        }
        problems.extend(self.home.held.iter().flat_map(|(_lock, keeper)| keeper.alerts()));
        Ok(Round { inspection, problems, moved_to: has_moved.then(|| self.home.folder.clone()) })
    }
}
