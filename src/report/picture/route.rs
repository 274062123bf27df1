//! The line of one arrow.

use super::geometry::{Point, Rectangle};

/// The radius of a corner, where there is room for it.
const CORNER: i32 = 10;
/// The length of an arrow's head.
const HEAD: i32 = 9;

pub struct Route {
    /// At least four corners; or, if `is_curved`, four points with a curve between the middle two.
    pub points: Vec<Point>,
    pub is_curved: bool,
    pub label: String,
    pub label_frame: Rectangle,
}

/// A cubic Bézier curve that starts where the last one ended.
pub struct Curve {
    pub controls: [Point; 2],
    pub end: Point,
}

impl Curve {
    fn straight_to(end: Point) -> Self {
        Self { controls: [end, end], end }
    }

    pub fn is_straight(&self) -> bool {
        self.controls[0] == self.end
    }
}

impl Route {
    pub fn start(&self) -> Point {
        self.points[0]
    }

    pub fn tip(&self) -> Point {
        self.points[self.points.len() - 1]
    }

    /// Where the line ends and the head begins.
    pub fn neck(&self) -> Point {
        self.tip().towards(self.points[self.points.len() - 2], HEAD)
    }

    /// The line from the start to the neck.
    pub fn curves(&self) -> Vec<Curve> {
        let mut curves = Vec::new();
        if self.is_curved {
            curves.extend(crossing(self.points[1], self.points[2]));
        } else {
            for turn in self.points.windows(3) {
                curves.extend(rounded_corner(turn[0], turn[1], turn[2]));
            }
        }
        curves.push(Curve::straight_to(self.neck()));
        curves
    }
}

/// A line to `from`, and then an S that is level at both its ends.
fn crossing(from: Point, to: Point) -> [Curve; 2] {
    let x = (from.x + to.x) / 2;
    let controls = [Point { x, y: from.y }, Point { x, y: to.y }];
    [Curve::straight_to(from), Curve { controls, end: to }]
}

/// A line to just short of `corner`, and then the turn. It takes no more than half of either side.
fn rounded_corner(before: Point, corner: Point, after: Point) -> [Curve; 2] {
    let radius = CORNER.min(corner.distance_to(before) / 2).min(corner.distance_to(after) / 2);
    let controls = [before, after].map(|side| corner.towards(side, radius * 2 / 5));
    [Curve::straight_to(corner.towards(before, radius)), Curve { controls, end: corner.towards(after, radius) }]
}
