//! The nodes that `watch` can read from, in order of preference.

use std::{panic::resume_unwind, thread, time::Duration};

use anyhow::{anyhow, ensure, Result};
use pamm_client::{Commitment, MarketView, Rpc};

use crate::{chain, commands::check::liveness, context::Context};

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
        Self { nodes: urls.map(|url| Node::new(url, commitment, None)).collect(), commitment }
    }

    /// That of the first node that has told.
    pub fn chain(&self) -> Option<&str> {
        self.nodes.iter().find_map(|node| node.chain.as_deref())
    }

    /// The market, from the first node that has it. The error is the first node's.
    pub fn market(&mut self, context: &Context) -> Result<MarketView> {
        let mut first = None;
        for node in &mut self.nodes {
            let context = context.on(node.rpc.within(PATIENCE));
            match context.market().and_then(|view| Ok((view, chain::id_if_told(&context.rpc)?))) {
                Ok((view, chain)) => {
                    node.chain = chain;
                    return Ok(view);
                }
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
        let judge = |(node, view): (&Node, Result<_>)| {
            let is_same = node.chain.as_deref().is_none_or(|own| Some(own) == self.chain());
            ensure!(is_same, "it serves another chain than the first node");
            Ok((node.rpc.clone(), view?))
        };
        self.nodes.iter().zip(views).map(judge).collect()
    }
}
