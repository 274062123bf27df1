//! One case, ready to draw in any format.

use super::arrows::{Arrow, arrows};
use super::layout::Layout;
use crate::explain::Case;

pub struct Drawing<'d> {
    pub case: &'d Case,
    pub arrows: Vec<Arrow<'d>>,
    pub layout: Layout,
}

impl<'d> Drawing<'d> {
    pub fn new(case: &'d Case) -> Self {
        let arrows = arrows(case);
        let layout = Layout::new(case, &arrows);
        Self { case, arrows, layout }
    }
}
