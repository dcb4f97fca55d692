//! Finds a model's weights: a file of the user's, or a download from Hugging Face, kept in the cache.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Error, ensure};

const ENDPOINT: &str = "https://huggingface.co";
const FILE: &str = "model.safetensors";
const REMEDY: &str =
    "set `baselines.resnet` to a safetensors file, or to a name such as timm/resnet18.a1_in1k";

/// Whether the text is `OWNER/MODEL`, and safe as part of a path and of an address.
fn is_model_name(text: &str) -> bool {
    let plain = |part: &str| {
        part.starts_with(|c: char| c.is_ascii_alphanumeric())
            && part.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
    };
    !text.ends_with(".safetensors")
        && text.split_once('/').is_some_and(|(owner, model)| plain(owner) && plain(model))
}

fn cache() -> PathBuf {
    let usual = || dirs::cache_dir().unwrap_or_else(std::env::temp_dir).join("neurolith");
    std::env::var_os("NEUROLITH_CACHE").map_or_else(usual, PathBuf::from).join("models")
}

/// Gives `parse` the bytes of the weights. A download is kept only if they parse.
pub(super) fn load<T>(
    source: &str,
    folder: &Path,
    parse: impl Fn(&[u8]) -> Result<T, String>,
) -> Result<T, Error> {
    let read = |path: &Path| {
        let bytes = fs::read(path).map_err(|error| format!("cannot be read: {error}"))?;
        parse(&bytes).map_err(|reason| format!("is no ResNet with timm's names: {reason}"))
    };
    let local = folder.join(source);
    if local.exists() || !is_model_name(source) {
        let file = if local.is_dir() { local.join(FILE) } else { local };
        return read(&file).map_err(|reason| Error(format!("{} {reason}; {REMEDY}", file.display())));
    }

    let kept = cache().join(source);
    if let Ok(model) = read(&kept.join(FILE)) {
        return Ok(model);
    }
    let unwritable = |error: std::io::Error| {
        let folder = kept.display();
        Error(format!(
            "{folder} cannot be written: {error}; set NEUROLITH_CACHE to a folder that you can write"
        ))
    };
    fs::create_dir_all(&kept).map_err(unwritable)?;
    let partial = tempfile::NamedTempFile::new_in(&kept).map_err(unwritable)?.into_temp_path();
    download(source, &partial)?;
    let model =
        read(&partial).map_err(|reason| Error(format!("the download of {source} {reason}; {REMEDY}")))?;
    partial.persist(kept.join(FILE)).map_err(|error| unwritable(error.error))?;
    Ok(model)
}

fn download(name: &str, to: &Path) -> Result<(), Error> {
    let offline = std::env::var("HF_HUB_OFFLINE").unwrap_or_default().to_lowercase();
    ensure!(
        !["1", "on", "yes", "true"].contains(&offline.as_str()),
        "{name} is not in the cache, and HF_HUB_OFFLINE is set; unset it, or set `baselines.resnet` to a safetensors file"
    );
    let endpoint = std::env::var("HF_ENDPOINT").ok().filter(|endpoint| !endpoint.is_empty());
    let address = format!(
        "{}/{name}/resolve/main/{FILE}",
        endpoint.as_deref().unwrap_or(ENDPOINT).trim_end_matches('/')
    );
    let mut curl = Command::new("curl");
    curl.args(["--fail", "--location", "--silent", "--show-error", "--globoff", "--proto", "=http,https"]);
    // Gives up on a transfer that has stalled, however long a slow one takes.
    curl.args(["--connect-timeout", "30", "--speed-limit", "1", "--speed-time", "300"]);
    let ran = curl.arg("--output").arg(to).args(["--url", &address]).output().map_err(|error| {
        let cause = if error.kind() == ErrorKind::NotFound { "was not found".into() } else { error.to_string() };
        Error(format!("curl, which downloads {name}, {cause}; install it, or set `baselines.resnet` to a safetensors file"))
    })?;
    ensure!(
        ran.status.success(),
        "{name} cannot be downloaded ({}); check the name and the network, or set `baselines.resnet` to a safetensors file",
        String::from_utf8_lossy(&ran.stderr).lines().next().unwrap_or("curl failed")
    );
    Ok(())
}
