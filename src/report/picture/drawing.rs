//! One case, ready to draw in any format.

use super::arrows::{Arrow, arrows};
use super::boxes::Column;
use super::layout::Layout;
use crate::explain::Case;

pub struct Drawing<'d> {
    pub case: &'d Case,
    pub arrows: Vec<Arrow<'d>>,
    pub layout: Layout,
}

impl<'d> Drawing<'d> {
    /// With each column in the same place in all of them.
    pub fn all(cases: &[&'d Case]) -> Vec<Self> {
        let mut columns: Vec<Column> = Vec::new();
        for case in cases {
            // Each case has its columns in order, and may lack some.
            let mut next = 0;
            for instruction in &case.instructions {
                next = 1 + columns.iter().position(|column| column.name == instruction.column).unwrap_or_else(|| {
                    columns.insert(next, Column { name: instruction.column.clone(), ..Column::default() });
                    next
                });
            }
        }
        for case in cases {
            Layout::new(case, &arrows(case), &mut columns);
        }
        let draw = |&case: &&'d Case| {
            let arrows = arrows(case);
            Self { case, layout: Layout::new(case, &arrows, &mut columns), arrows }
        };
        cases.iter().map(draw).collect()
    }
}
