//! The state folder, and small JSON files in it that survive a crash in mid-write.

use std::{
    env,
    fs::{self, File},
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
};

use anyhow::{ensure, Context, Result};
use pamm_client::{Pubkey, Rpc};
use pamm_index::Index;
use serde::{de::DeserializeOwned, Deserialize, Serialize};

use crate::chain;

const VERSION: u32 = 1;
/// An empty file of this name and a chain's id says whose a folder is.
const MARK: &str = "chain-";

#[derive(clap::Args)]
pub struct StateFolder {
    /// Where to remember things between runs [default: ~/.local/state/pamm]
    #[arg(long, value_name = "FOLDER")]
    state: Option<PathBuf>,
}

/// Of one market on one chain. It need not exist yet.
#[derive(Clone)]
pub struct Folder {
    path: PathBuf,
    mark: Option<String>,
}

impl StateFolder {
    pub fn of(&self, rpc: &Rpc, market: Pubkey) -> Result<Folder> {
        Ok(self.on(chain::id_if_told(rpc)?.as_deref(), market))
    }

    /// A market has one address on every chain. The first chain to use its folder keeps that name.
    pub fn on(&self, chain: Option<&str>, market: Pubkey) -> Folder {
        let home = || env::home_dir().unwrap_or(".".into()).join(".local/state/pamm");
        let root = self.state.clone().unwrap_or_else(home);
        let plain = root.join(market.to_string());
        let Some(chain) = chain else { return Folder { path: plain, mark: None } };
        let (own, mark) = (root.join(format!("{market}-{chain:.8}")), format!("{MARK}{chain}"));
        // A folder that cannot be listed fails with its cause when it is used.
        let mut names =
            fs::read_dir(&plain).into_iter().flatten().flatten().map(|it| it.file_name());
        let is_taken = names.any(|it| it != *mark && it.to_string_lossy().starts_with(MARK));
        Folder { path: if is_taken || own.exists() { own } else { plain }, mark: Some(mark) }
    }
}

impl Folder {
    /// Whether it is that of the first chain on which its market was seen.
    pub fn is_first(&self) -> bool {
        self.path.file_name().is_some_and(|it| !it.to_string_lossy().contains('-'))
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// The same, with the folder that it is in made.
    pub fn ready(&self, name: &str) -> Result<PathBuf> {
        let path = self.file(name);
        let folder = path.parent().unwrap_or(&self.path);
        fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
        if let Some(mark) = self.mark.as_ref().map(|it| self.file(it)).filter(|it| !it.exists()) {
            File::create(&mark).with_context(|| format!("cannot write {}", mark.display()))?;
        }
        Ok(path)
    }

    pub fn index(&self) -> Result<Index> {
        self.with_index(Ok)
    }

    /// Any error of the index's file names that file.
    pub fn with_index<T>(&self, work: impl FnOnce(Index) -> Result<T>) -> Result<T> {
        use pamm_index::Error::{Damaged, Database, Newer};
        let path = self.ready("index.sqlite")?;
        Index::open(&path).map_err(Into::into).and_then(work).map_err(|error| {
            match error.downcast_ref() {
                Some(Database(_) | Damaged(_) | Newer) => error.context(path.display().to_string()),
                _ => error,
            }
        })
    }
}

#[derive(Serialize, Deserialize)]
struct Stored<T> {
    version: u32,
    content: T,
}

pub struct StateFile<T> {
    folder: Folder,
    name: String,
    is_unread: bool,
    pub content: T,
}

impl<T: Default + Serialize + DeserializeOwned> StateFile<T> {
    /// One that cannot be read starts anew, and comes with the reason. Saving it keeps the old one with the ending `.damaged`.
    pub fn open(folder: &Folder, name: &str) -> (Self, Option<anyhow::Error>) {
        let read = |path: &Path| match fs::read(path) {
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                Ok(T::default())
            }
            bytes => {
                let stored: Stored<T> = serde_json::from_slice(&bytes?).context("it is damaged")?;
                ensure!(stored.version == VERSION, "it is from a newer release");
                Ok(stored.content)
            }
        };
        let path = folder.file(name);
        let (content, fault) = match read(&path) {
            Ok(content) => (content, None),
            Err(error) => {
                (T::default(), Some(error.context(format!("cannot read {}", path.display()))))
            }
        };
        (
            Self { folder: folder.clone(), name: name.into(), is_unread: fault.is_some(), content },
            fault,
        )
    }

    pub fn save(&mut self) -> Result<()> {
        let path = self.folder.ready(&self.name)?;
        let draft = path.with_extension(format!("{}.new", std::process::id()));
        let mut write = || {
            let mut file = File::create(&draft)?;
            file.write_all(&serde_json::to_vec(&Stored {
                version: VERSION,
                content: &self.content,
            })?)?;
            file.sync_all()?;
            if self.is_unread && path.exists() {
                fs::rename(&path, path.with_extension("damaged"))?;
            }
            self.is_unread = false;
            fs::rename(&draft, &path)
        };
        let written = write().with_context(|| format!("cannot write {}", path.display()));
        match draft.is_file() {
            true => written.and(fs::remove_file(draft).map_err(Into::into)),
            false => written,
        }
    }
}
