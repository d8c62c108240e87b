//! A small SVG canvas. It draws with CSS classes, so one file serves light and dark pages.

mod panel;

use std::fmt::Write;

pub use panel::{Axis, Panel};

pub const WIDTH: f64 = 920.0;

/// Light and dark shades, apart for the colour-blind too.
const COLOURS: [(&str, &str); 10] = [
    ("#0b62d6", "#5aa2ff"),
    ("#d97a00", "#ffb14a"),
    ("#008566", "#35cfa4"),
    ("#cf2f3f", "#ff7381"),
    ("#6e7781", "#9aa4b0"),
    ("#8a4fd3", "#c29bff"),
    ("#c2479c", "#f58fd3"),
    ("#8a6a1c", "#d6bd62"),
    ("#0b93a8", "#55d4e6"),
    ("#1f2630", "#e8edf4"),
];
/// The colour of the text, for lines that are not data.
pub const INK: usize = 9;

/// How a line is drawn.
#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: usize,
    pub dashed: bool,
    pub width: f64,
}

impl Pen {
    pub fn solid(colour: usize) -> Self {
        Self { colour, dashed: false, width: 2.2 }
    }

    pub fn dashed(colour: usize) -> Self {
        Self { colour, dashed: true, width: 1.6 }
    }
}

pub struct Canvas {
    body: String,
    title: String,
}

impl Canvas {
    pub fn new(title: &str, subtitle: &str) -> Self {
        let mut canvas = Self { body: String::new(), title: escape(title) };
        canvas.text((24.0, 34.0), "title", title);
        canvas.text((24.0, 56.0), "soft", subtitle);
        canvas
    }

    pub fn text(&mut self, (x, y): (f64, f64), class: &str, text: &str) {
        _ = writeln!(
            self.body,
            r#"<text x="{x:.1}" y="{y:.1}" class="{class}">{}</text>"#,
            escape(text)
        );
    }

    pub fn path(&mut self, points: impl IntoIterator<Item = (f64, f64)>, attributes: &str) {
        let mut points: Vec<String> =
            points.into_iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        points.dedup();
        _ = writeln!(self.body, r#"<polyline points="{}" {attributes}/>"#, points.join(" "));
    }

    pub fn line(
        &mut self,
        points: impl IntoIterator<Item = (f64, f64)>,
        Pen { colour, dashed, width }: Pen,
    ) {
        let dashes = if dashed { r#" stroke-dasharray="6 4""# } else { "" };
        self.path(points, &format!(r#"class="line s{colour}" stroke-width="{width}"{dashes}"#));
    }

    /// Four entries to a row, from height `top`. Returns the height below them.
    pub fn legend(&mut self, top: f64, entries: &[(Pen, String)]) -> f64 {
        for (index, (pen, label)) in entries.iter().enumerate() {
            let (x, y) = (24.0 + (index % 4) as f64 * 222.0, top + (index / 4) as f64 * 22.0);
            self.line([(x, y), (x + 26.0, y)], *pen);
            self.text((x + 33.0, y + 4.5), "", label);
        }
        top + entries.len().div_ceil(4) as f64 * 22.0
    }

    pub fn finish(self, height: f64) -> String {
        let theme = |dark: bool, [page, ink, soft, grid]: [&str; 4]| {
            let mut css = format!(
                ".page{{fill:{page}}}text{{fill:{ink}}}.soft{{fill:{soft}}}\
                 .grid{{stroke:{grid}}}.halo{{stroke:{page}}}"
            );
            for (index, shades) in COLOURS.iter().enumerate() {
                let colour = if dark { shades.1 } else { shades.0 };
                css += &format!(".s{index}{{stroke:{colour}}}.f{index}{{fill:{colour}}}");
            }
            css
        };
        let light = theme(false, ["#fff", COLOURS[INK].0, "#59636e", "#e3e7ec"]);
        let dark = theme(true, ["#11151c", COLOURS[INK].1, "#a3adba", "#2a313c"]);
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" height="{height}" role="img">
<title>{}</title>
<style>text{{font-size:13px;font-family:system-ui,sans-serif}}.title{{font-size:18px;font-weight:600}}.head{{font-weight:600}}.middle{{text-anchor:middle}}.end{{text-anchor:end}}.halo{{stroke-width:3px;paint-order:stroke}}.line,.grid{{fill:none;stroke-linejoin:round}}.area{{opacity:.3}}
{light}
@media (prefers-color-scheme:dark){{{dark}}}</style>
<rect class="page" width="100%" height="100%" rx="8"/>
{}</svg>
"#,
            self.title, self.body
        )
    }
}

/// Markup stays text, and what XML forbids is dropped.
fn escape(text: &str) -> String {
    let legal: String =
        text.chars().filter(|c| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}')).collect();
    legal.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
