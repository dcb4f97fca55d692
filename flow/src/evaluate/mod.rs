//! Cross-validation, and retraining for a new wearer.
