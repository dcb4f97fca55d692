//! Software-only pipelines from the literature.
//! Internal to neurolith: no stable interface.
