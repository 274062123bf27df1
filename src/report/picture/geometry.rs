//! Points and rectangles, in pixels from the top left.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Point {
    pub x: i32,
    pub y: i32,
}

impl Point {
    /// The point `distance` from here on the way to `target`, which is level with it or straight above or below.
    pub fn towards(self, target: Self, distance: i32) -> Self {
        Self {
            x: self.x + (target.x - self.x).signum() * distance,
            y: self.y + (target.y - self.y).signum() * distance,
        }
    }

    /// Along level and upright lines.
    pub fn distance_to(self, other: Self) -> i32 {
        (other.x - self.x).abs() + (other.y - self.y).abs()
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Rectangle {
    pub x: i32,
    pub y: i32,
    pub width: i32,
    pub height: i32,
}

impl Rectangle {
    pub fn bottom(self) -> i32 {
        self.y + self.height
    }

    pub fn middle(self) -> Point {
        Point { x: self.x + self.width / 2, y: self.y + self.height / 2 }
    }
}
