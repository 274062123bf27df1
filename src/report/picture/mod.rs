//! Explanations as pictures: Graphviz's dot, SVG, and a page that holds the SVG.
//!
//! A case becomes `arrows` and a `layout`, which together are a `drawing`. A `sheet` sets drawings out
//! under their captions, for `dot` and `svg` to print; `page` leaves that to the browser.

mod arrows;
mod boxes;
mod dot;
mod drawing;
mod escape;
mod font;
mod geometry;
mod html;
mod lanes;
mod layout;
mod legend;
mod page;
mod palette;
mod port;
mod role;
mod route;
mod sheet;
mod stepper;
mod svg;
pub mod table;

#[cfg(test)]
mod tests;

use crate::explain::Explanation;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Picture {
    Dot,
    Svg,
    Html,
}

impl Picture {
    /// One document. The explanations of a row stand side by side, as those of two models do.
    pub fn render(self, rows: &[Vec<Explanation>]) -> String {
        match self {
            Self::Dot => dot::render(rows),
            Self::Svg => svg::render(rows),
            Self::Html => page::render(rows),
        }
    }
}
