//! A chart's file, in the format that its name asks for.

use std::{path::PathBuf, str::FromStr};

use anyhow::{bail, Result};

use crate::output;

#[derive(Clone)]
pub struct Picture {
    pub path: PathBuf,
    is_png: bool,
}

impl FromStr for Picture {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let path = PathBuf::from(text);
        let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        match ending.as_str() {
            "jpg" | "jpeg" | "gif" | "webp" | "bmp" | "tif" | "tiff" | "pdf" => {
                bail!("a chart is SVG or PNG")
            }
            ending => Ok(Self { is_png: ending == "png", path }),
        }
    }
}

impl Picture {
    pub fn save(&self, svg: &str) -> Result<()> {
        match self.is_png {
            true => output::save(&self.path, png(svg)?),
            false => output::save(&self.path, svg),
        }
    }
}

/// In the light colours, at twice the size, with a font of its own so that it needs none installed.
#[cfg(feature = "png")]
fn png(svg: &str) -> Result<Vec<u8>> {
    use anyhow::Context;
    use resvg::{tiny_skia, usvg};
    const SCALE: f32 = 2.0;

    let mut options = usvg::Options::default();
    for font in [dejavu::sans_condensed::regular(), dejavu::sans_condensed::bold()] {
        options.fontdb_mut().load_font_data(font.into());
    }
    let family =
        options.fontdb.faces().next().context("the font is missing")?.families[0].0.clone();
    options.fontdb_mut().set_sans_serif_family(family);
    let tree = usvg::Tree::from_str(svg, &options)?;
    let size = tree.size().to_int_size().scale_by(SCALE).context("the chart has no size")?;
    let mut pixels =
        tiny_skia::Pixmap::new(size.width(), size.height()).context("the chart is too large")?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(SCALE, SCALE), &mut pixels.as_mut());
    Ok(pixels.encode_png()?)
}

#[cfg(not(feature = "png"))]
fn png(_: &str) -> Result<Vec<u8>> {
    bail!("this build writes only SVG. Name a .svg file, or install with the default features")
}
