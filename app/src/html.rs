//! The parts of a report that is one HTML file.

pub const STYLE: &str = include_str!("html.css");

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

pub fn each(tag: &str, texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    texts.into_iter().map(|text| format!("<{tag}>{}</{tag}>", escape(text.as_ref()))).collect()
}

/// Headings may start with `>`, as for a terminal.
pub fn table(headings: &[impl AsRef<str>], rows: &[Vec<String>]) -> String {
    let rows: String = rows.iter().map(|row| format!("<tr>{}</tr>\n", each("td", row))).collect();
    let headings = each("th", headings.iter().map(|it| it.as_ref().trim_start_matches('>')));
    format!("<div class=\"scroll\"><table><tr>{headings}</tr>\n{rows}</table></div>")
}
