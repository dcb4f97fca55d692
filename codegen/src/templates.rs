//! The Tera templates. Values stand in `<< >>`, since Verilog has its own use for `{{ }}`.

use std::sync::OnceLock;

use tera::{Context, Delimiters, Tera};

use crate::Error;

const TEMPLATES: [(&str, &str); 4] = [
    ("header", include_str!("../templates/header.tera")),
    ("core.v", include_str!("../templates/core.v.tera")),
    ("rom.v", include_str!("../templates/rom.v.tera")),
    ("test_bench.v", include_str!("../templates/test_bench.v.tera")),
];

pub(crate) fn render(template: &str, context: &Context) -> Result<String, Error> {
    static ENGINE: OnceLock<Tera> = OnceLock::new();
    if let Some(tera) = ENGINE.get() {
        return Ok(tera.render(template, context)?);
    }
    let mut tera = Tera::new();
    tera.set_delimiters(Delimiters {
        variable_start: "<<".into(),
        variable_end: ">>".into(),
        ..Delimiters::default()
    })?;
    tera.add_raw_templates(TEMPLATES)?;
    Ok(ENGINE.get_or_init(|| tera).render(template, context)?)
}

/// A user's text for a `//` comment: quoted, on one line, in ASCII.
pub(crate) fn comment_text(text: &str) -> String {
    // An escaped `*` keeps the text from forming a block comment or a tool's directive.
    format!("\"{}\"", text.escape_default().to_string().replace('*', "\\u{2a}"))
}
