/// Why a model cannot be built, read or run.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range or disagrees with another.
    #[error("{key}: {reason}")]
    #[non_exhaustive]
    Invalid {
        /// The setting's dotted path, such as `frontend.window`.
        key: String,
        /// What is wrong, and what would be right.
        reason: String,
    },
    /// The text is not a whole `model.json`.
    #[error("not a whole model file: {0}")]
    Syntax(String),
    /// The file was written by a later release.
    #[error("the model has format {0}, and this release reads formats up to {max}", max = crate::FORMAT)]
    NewerFormat(u64),
}

impl Error {
    pub(crate) fn invalid(key: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::Invalid { key: key.into(), reason: reason.into() }
    }
}

/// Returns [`Error::Invalid`] for `$key` unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $key:expr, $($reason:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::invalid($key, format!($($reason)+)));
        }
    };
}
pub(crate) use ensure;

pub(crate) fn ensure_width(bits: u32, key: &str) -> Result<(), Error> {
    ensure!((1..=32).contains(&bits), key, "a width of {bits} is out of range; use 1 to 32 bits");
    Ok(())
}
