//! Surfpool in this process: offline, on loopback, with the built program.
//!
//! It starts `surfpool-core` itself, since the SDK around it cannot be given a port.

use std::{
    net::{Ipv4Addr, TcpListener},
    process, thread,
    time::Duration,
};

use anyhow::{anyhow, bail, Context, Result};
use crossbeam_channel::{Receiver, Sender};
use pamm_client::{Pubkey, Rpc};
use serde_json::{json, Value};
use surfpool_core::surfnet::{
    locker::SurfnetSvmLocker,
    svm::{SurfnetSvm, SurfnetSvmConfig},
};
use surfpool_types::{
    BlockProductionMode, RpcConfig, SimnetCommand, SimnetConfig, SimnetEvent, SurfpoolConfig,
};

use crate::{
    embedded::{LAMPORTS, PROGRAMS},
    output::hex,
};

/// Stops when dropped.
pub struct Chain {
    pub port: u16,
    commands: Sender<SimnetCommand>,
    stopped: Receiver<()>,
}

impl Chain {
    /// `owner` gets SOL.
    pub fn start(port: u16, slot_time: u64, owner: Pubkey) -> Result<Self> {
        let (port, ws_port) = free_ports(port)?;
        let simnet = SimnetConfig {
            offline_mode: true,
            remote_rpc_url: None,
            slot_time,
            // Blocks come by the clock, as `anchor deploy` needs.
            block_production_mode: BlockProductionMode::Clock,
            instruction_profiling_enabled: false,
            ..SimnetConfig::default()
        };
        let (svm, events, geyser) = SurfnetSvm::new(SurfnetSvmConfig {
            surfnet_id: simnet.surfnet_id.clone(),
            slot_time,
            instruction_profiling_enabled: false,
            max_profiles: simnet.max_profiles,
            log_bytes_limit: simnet.log_bytes_limit,
            feature_config: Default::default(),
            skip_blockhash_check: false,
        })
        .map_err(|error| anyhow!("the embedded chain did not start: {error}"))?;
        let rpc = RpcConfig {
            bind_host: Ipv4Addr::LOCALHOST.to_string(),
            bind_port: port,
            ws_port,
            ..RpcConfig::default()
        };
        let config = SurfpoolConfig { simnets: vec![simnet], rpc, ..SurfpoolConfig::default() };

        let (commands, inbox) = crossbeam_channel::unbounded();
        let (own, runtime) = (commands.clone(), tokio::runtime::Runtime::new()?);
        thread::spawn(move || {
            let run = surfpool_core::runloops::start_local_surfnet_runloop(
                SurfnetSvmLocker::new(svm),
                config,
                own,
                inbox,
                geyser,
            );
            runtime
                .block_on(run)
                .inspect_err(|error| tell!("error: the embedded chain stopped: {error}"))
                .ok();
        });
        loop {
            match events
                .recv_timeout(Duration::from_secs(60))
                .context("the embedded chain did not start")?
            {
                SimnetEvent::CoreStarted(_) => break,
                SimnetEvent::Aborted(error) => bail!("the embedded chain did not start: {error}"),
                _ => {}
            }
        }
        // Unread events would pile up.
        let (report, stopped) = crossbeam_channel::unbounded();
        thread::spawn(move || {
            events
                .iter()
                .filter(|event| matches!(event, SimnetEvent::Shutdown))
                .try_for_each(|_| report.send(()))
        });

        let chain = Self { port, commands, stopped };
        let funds = json!([owner.to_string(), { "lamports": LAMPORTS }]);
        Rpc::new(&chain.url()).call::<Value>("surfnet_setAccount", funds)?;
        Ok(chain)
    }

    pub fn url(&self) -> String {
        format!("http://{}:{}", Ipv4Addr::LOCALHOST, self.port)
    }

    /// `owner` gets their upgrade authority.
    pub fn add_programs(&self, owner: Pubkey) -> Result<()> {
        let (rpc, owner) = (Rpc::new(&self.url()), owner.to_string());
        for (id, image) in PROGRAMS {
            rpc.call::<Value>(
                "surfnet_writeProgram",
                json!([id.to_string(), hex(image), 0, owner]),
            )?;
        }
        Ok(())
    }
}

impl Drop for Chain {
    fn drop(&mut self) {
        if self.commands.send(SimnetCommand::Terminate(None)).is_ok() {
            self.stopped.recv_timeout(Duration::from_secs(3)).ok();
        }
    }
}

/// The RPC port, and the next for WebSockets unless that one is taken.
fn free_ports(wanted: u16) -> Result<(u16, u16)> {
    let bind = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
    // The chain binds a moment later. By then an outgoing connection could have taken a port from
    // the system's own range, so "any port" is one below it, apart from other processes' choices.
    let mut spare = (0..3_000).map(|n| 20_000 + 3 * ((process::id() % 3_000 + n) % 3_000) as u16);
    let port = match wanted {
        0 => spare.find(|port| bind(*port).is_ok()).context("no port is free")?,
        _ => wanted,
    };
    bind(port)
        .with_context(|| format!("cannot use port {port}. Stop what holds it, or pass --port"))?;
    let sockets = bind(port.wrapping_add(1)).or_else(|_| bind(0))?;
    Ok((port, sockets.local_addr()?.port()))
}
