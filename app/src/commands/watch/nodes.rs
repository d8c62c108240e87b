//! The nodes that `watch` can read from, in order of preference.

use std::{panic::resume_unwind, thread, time::Duration};

use anyhow::{anyhow, ensure, Result};
use pamm_client::{Commitment, MarketView, Rpc};

use crate::{chain, commands::check::liveness, context::Context, state_file::StateFolder};

/// For each part of a round, so that a node that hangs is noticed within a minute.
pub const PATIENCE: Duration = Duration::from_secs(15);

struct Node {
    url: String,
    rpc: Rpc,
    /// As it last told.
    chain: Option<String>,
}

pub struct Nodes {
    nodes: Vec<Node>,
    commitment: Commitment,
    /// The one that is watched.
    chain: Option<String>,
}

impl Node {
    fn new(url: &str, commitment: Commitment, chain: Option<String>) -> Self {
        Self { url: url.into(), rpc: Rpc::new(url).with_commitment(commitment), chain }
    }

    fn probe(&mut self, commitment: Commitment, last: &MarketView) -> Result<MarketView> {
        let mut rpc = self.rpc.within(PATIENCE);
        let chain = chain::id_if_told(&rpc)?.or(self.chain.clone());
        if chain != self.chain {
            // The slots that it has seen are another chain's.
            *self = Self::new(&self.url, commitment, chain);
            rpc = self.rpc.within(PATIENCE);
        }
        let mut view = rpc.refresh(last)?;
        liveness::doubt(&rpc, &mut view)?.map_or(Ok(view), |doubt| Err(anyhow!(doubt)))
    }
}

impl Nodes {
    pub fn new(context: &Context, fallbacks: &[String]) -> Self {
        let (urls, commitment) = ([&context.url].into_iter().chain(fallbacks), context.commitment);
        Self {
            nodes: urls.map(|url| Node::new(url, commitment, None)).collect(),
            commitment,
            chain: None,
        }
    }

    pub fn chain(&self) -> Option<&str> {
        self.chain.as_deref()
    }

    /// The market, from the first node that has it. The error is the first node's. A fallback cannot
    /// bring in another chain than the one that the market's `state` began on.
    pub fn market(&mut self, context: &Context, state: &StateFolder) -> Result<MarketView> {
        let mut first = None;
        for node in &mut self.nodes {
            let context = context.on(node.rpc.within(PATIENCE));
            match context.market().and_then(|view| Ok((view, chain::id_if_told(&context.rpc)?))) {
                Ok((view, chain))
                    if first.is_none()
                        || state.on(chain.as_deref(), view.id().address).is_first() =>
                {
                    (node.chain, self.chain) = (chain.clone(), chain);
                    return Ok(view);
                }
                Ok(_foreign) => {}
                Err(error) => first = first.or(Some(error)),
            }
        }
        Err(first.unwrap_or(anyhow!("there is no node")))
    }

    /// Asks all of them at once for the market as it is now.
    pub fn probe(&mut self, last: &MarketView) -> Vec<Result<(Rpc, MarketView)>> {
        let commitment = self.commitment;
        let views: Vec<_> = thread::scope(|scope| {
            let asked =
                self.nodes.iter_mut().map(|node| scope.spawn(move || node.probe(commitment, last)));
            Vec::from_iter(asked)
                .into_iter()
                .map(|it| it.join().unwrap_or_else(|panic| resume_unwind(panic)))
                .collect()
        });
        // Only a localnet is expected to start anew.
        let is_left =
            self.nodes.iter().all(|node| node.chain.is_none() || node.chain != self.chain);
        let (first, is_known) = (&self.nodes[0], self.chain.is_some());
        if is_left
            && first.chain != self.chain
            && (!is_known || matches!(chain::is_embedded(&first.rpc.within(PATIENCE)), Ok(true)))
        {
            self.chain = first.chain.clone();
        }
        let judge = |(node, view): (&Node, Result<_>)| {
            let is_same = node.chain.as_deref().is_none_or(|own| Some(own) == self.chain());
            ensure!(is_same, "it serves another chain than the one that is watched");
            Ok((node.rpc.clone(), view?))
        };
        self.nodes.iter().zip(views).map(judge).collect()
    }
}
