//! Where liblsl is.

use std::env;
use std::path::PathBuf;
use std::process::{Command, Stdio};

/// Names the library, ahead of any search.
pub(super) const VARIABLE: &str = "NEUROLITH_LIBLSL";
const FILES: [&str; 4] = ["liblsl.so", "liblsl.so.2", "liblsl.so.1", "liblsl.dylib"];

/// The folder of the copy that pylsl ships. The package is located, not imported.
fn pylsl_folder() -> Option<PathBuf> {
    let script = "import importlib.util as u; print(u.find_spec('pylsl').submodule_search_locations[0])";
    // Python looks in its working directory first, and the user's may hold anything.
    let output =
        Command::new("python3").args(["-c", script]).current_dir("/").stdin(Stdio::null()).output().ok()?;
    let folder = String::from_utf8(output.stdout).ok().filter(|_| output.status.success())?;
    Some(PathBuf::from(folder.trim_end()).join("lib"))
}

/// The file of the liblsl that would be used. It is not loaded, so nothing touches the network.
pub fn find_liblsl() -> Option<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
    if let Some(file) = variable(VARIABLE).or_else(|| variable("PYLSL_LIB")) {
        return std::path::absolute(file).ok().filter(|file| file.is_file());
    }
    let search_path = variable("LD_LIBRARY_PATH").unwrap_or_default();
    let multiarch = format!("/usr/lib/{}-linux-gnu", env::consts::ARCH);
    let system = ["/usr/local/lib", &multiarch, "/usr/lib64", "/usr/lib", "/opt/homebrew/lib"];
    env::split_paths(&search_path)
        .filter(|folder| folder.is_absolute())
        .chain(variable("CONDA_PREFIX").map(|prefix| PathBuf::from(prefix).join("lib")))
        .chain(system.map(PathBuf::from))
        .chain(std::iter::once_with(pylsl_folder).flatten())
        .flat_map(|folder| FILES.map(|file| folder.join(file)))
        .find(|file| file.is_file())
}
