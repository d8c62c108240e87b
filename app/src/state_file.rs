//! The state folder, and small JSON files in it that survive a crash in mid-write.

use std::{
    env,
    fs::{self, File},
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
};

use anyhow::{ensure, Context, Result};
use pamm_client::MarketView;
use pamm_index::Index;
use serde::{de::DeserializeOwned, Deserialize, Serialize};

const VERSION: u32 = 1;

#[derive(clap::Args)]
pub struct StateFolder {
    /// Where to remember things between runs [default: ~/.local/state/pamm]
    #[arg(long, value_name = "FOLDER")]
    state: Option<PathBuf>,
}

impl StateFolder {
    /// Of one of this market's files.
    pub fn path(&self, view: &MarketView, name: &str) -> Result<PathBuf> {
        let usual = || env::home_dir().unwrap_or_default().join(".local/state/pamm");
        let folder = self.state.clone().unwrap_or_else(usual).join(view.id().address.to_string());
        fs::create_dir_all(&folder)
            .with_context(|| format!("cannot make {}. Pass --state", folder.display()))?;
        Ok(folder.join(name))
    }

    pub fn index(&self, view: &MarketView) -> Result<Index> {
        let path = self.path(view, "index.sqlite")?;
        Index::open(&path).with_context(|| path.display().to_string())
    }
}

#[derive(Serialize, Deserialize)]
struct Stored<T> {
    version: u32,
    content: T,
}

pub struct StateFile<T> {
    path: PathBuf,
    pub content: T,
}

impl<T: Default + Serialize + DeserializeOwned> StateFile<T> {
    pub fn open(path: PathBuf) -> Result<Self> {
        let read = |path: &Path| match fs::read(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(T::default()),
            bytes => {
                let stored: Stored<T> = serde_json::from_slice(&bytes?)?;
                ensure!(stored.version == VERSION, "it is from a newer release");
                Ok(stored.content)
            }
        };
        let content = read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        Ok(Self { path, content })
    }

    pub fn save(&self) -> Result<()> {
        let write = || {
            let draft = self.path.with_extension(format!("{}.new", std::process::id()));
            let mut file = File::create(&draft)?;
            file.write_all(&serde_json::to_vec(&Stored {
                version: VERSION,
                content: &self.content,
            })?)?;
            file.sync_all()?;
            fs::rename(draft, &self.path)
        };
        write().with_context(|| format!("cannot write {}", self.path.display()))
    }
}
