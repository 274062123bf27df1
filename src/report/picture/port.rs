//! Where arrows meet boxes.

use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

/// A `T` for each side of something.
#[derive(Clone, Default)]
pub struct Sides<T> {
    pub left: T,
    pub right: T,
}

impl<T> Index<Side> for Sides<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        match side {
            Side::Left => &self.left,
            Side::Right => &self.right,
        }
    }
}

impl<T> IndexMut<Side> for Sides<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        match side {
            Side::Left => &mut self.left,
            Side::Right => &mut self.right,
        }
    }
}

/// One end of an arrow.
#[derive(Clone, Copy)]
pub struct Port {
    pub column: usize,
    /// The band of text that it is beside.
    pub band: usize,
    pub side: Side,
    /// Known once the boxes are stacked.
    pub y: i32,
}

/// Both ends of an arrow.
#[derive(Clone, Copy)]
pub struct Ends {
    pub tail: Port,
    pub head: Port,
}

impl Ends {
    pub fn columns_apart(&self) -> usize {
        self.tail.column.abs_diff(self.head.column)
    }
}
