//! `pamm serve`: a market's web page and its Solana Actions. The server holds no key.

mod actions;
mod api;
mod assets;
mod cache;
mod changes;
mod cluster;
mod curve;
mod exposure;
mod failure;
mod faucet;
mod guard;
mod indexer;
mod ious;
mod limiter;
mod offer;
mod past;
mod relay;
mod rent;
mod site;
mod staking;
mod words;

use std::{
    future::IntoFuture,
    net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener},
    sync::Arc,
};

use anyhow::{ensure, Context as _, Result};
use axum::{extract::DefaultBodyLimit, middleware, Router};
pub use exposure::Exposure;
use pamm_index::Index;
use serde_json::json;
pub use site::Site;

use crate::{context::Context, output, state_file::StateFolder};

/// A signed transaction in base64 is at most 1,644 bytes.
const BODY_LIMIT: usize = 4_096;

#[derive(clap::Args)]
pub struct Args {
    /// The port, or 0 for any free one
    #[arg(long, default_value_t = 8080)]
    port: u16,
    /// The address to listen on
    #[arg(long, default_value_t = Ipv4Addr::LOCALHOST.into(), value_name = "ADDRESS")]
    bind: IpAddr,
    #[command(flatten)]
    exposure: Exposure,
    #[command(flatten)]
    state: StateFolder,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let reachable = self.bind.is_loopback() || self.exposure.public_url.is_some();
        ensure!(
            reachable,
            "to listen beyond loopback, also pass --public-url with the origin that visitors use"
        );
        let view = context.market()?;
        let index = self.state.of(&context.rpc, view.id().address)?.index().or_else(|error| {
            tell!("warning: {error:#}. The page's history is kept in memory instead");
            Index::in_memory()
        })?;
        let site = Site::new(context, view, self.exposure, index)?;
        let listener = TcpListener::bind((self.bind, self.port));
        let listener = listener.with_context(|| {
            format!("cannot use port {}. Stop what holds it, or pass --port", self.port)
        })?;
        let page = format!("http://{}", listener.local_addr()?);
        let ready = match context.options.output {
            output::Format::Json => json!({ "status": "ready", "page": page }).to_string(),
            _ => format!("The page is ready at {page}"),
        };
        site.serve(listener, || output::print(ready))
    }
}

impl Site {
    /// Serves until Ctrl-C or SIGTERM. `ready` runs once those are heard.
    pub fn serve(self, listener: TcpListener, ready: impl FnOnce() -> Result<()>) -> Result<()> {
        let site = Arc::new(self);
        let router = Router::new()
            .merge(assets::routes())
            .merge(api::routes())
            .merge(actions::routes())
            .merge(past::routes())
            .merge(ious::routes())
            .merge(staking::routes())
            .fallback(async || failure::Failure::not_found())
            .layer(DefaultBodyLimit::max(BODY_LIMIT))
            .layer(middleware::from_fn_with_state(site.clone(), guard::guard))
            .with_state(site);

        listener.set_nonblocking(true)?;
        let runtime = tokio::runtime::Runtime::new()?;
        let served = runtime.block_on(async {
            let (listener, stopped) =
                (tokio::net::TcpListener::from_std(listener)?, stop_signal()?);
            ready()?;
            let service = router.into_make_service_with_connect_info::<SocketAddr>();
            tokio::select! {
                served = axum::serve(listener, service).into_future() => Ok(served?),
                () = stopped => Ok(()),
            }
        });
        // A handler may be waiting on a dead node.
        runtime.shutdown_background();
        served
    }
}

#[cfg(unix)]
fn stop_signal() -> Result<impl std::future::Future<Output = ()>> {
    use tokio::signal::unix::{signal, SignalKind};
    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> Result<impl std::future::Future<Output = ()>> {
    Ok(async { tokio::signal::ctrl_c().await.unwrap_or(()) })
}
