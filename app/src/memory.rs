//! Small JSON files that outlast a run, and survive a crash in mid-write.

use std::{
    fs::{self, File},
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
};

use anyhow::{ensure, Context, Result};
use serde::{de::DeserializeOwned, Deserialize, Serialize};

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Stored<T> {
    version: u32,
    content: T,
}

pub struct Memory<T> {
    path: PathBuf,
    pub content: T,
}

impl<T: Default + Serialize + DeserializeOwned> Memory<T> {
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
