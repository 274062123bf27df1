//! The line of one arrow.

use super::layout::{Point, Rectangle};

const CORNER: i32 = 10;
const HEAD: i32 = 9;

pub struct Route {
    /// At least four corners; or, if `is_curved`, four points with a curve between the middle two.
    pub points: Vec<Point>,
    pub is_curved: bool,
    pub label: String,
    pub label_frame: Rectangle,
}

/// The point `distance` from `from` on the way to `to`, which is level with it or straight above or below.
fn towards(from: Point, to: Point, distance: i32) -> Point {
    (from.0 + (to.0 - from.0).signum() * distance, from.1 + (to.1 - from.1).signum() * distance)
}

impl Route {
    pub fn tip(&self) -> Point {
        self.points[self.points.len() - 1]
    }

    /// Where the line ends and the head begins.
    pub fn neck(&self) -> Point {
        towards(self.tip(), self.points[self.points.len() - 2], HEAD)
    }

    /// Cubic curves from the first point to the neck, each as two control points and its end.
    pub fn curves(&self) -> Vec<[Point; 3]> {
        let mut curves = Vec::new();
        match self.points[..] {
            [_, a, b, _] if self.is_curved => {
                let middle = (a.0 + b.0) / 2;
                curves.extend([[a; 3], [(middle, a.1), (middle, b.1), b]]);
            }
            _ => {
                for turn in self.points.windows(3) {
                    let gap = |other: Point| (other.0 - turn[1].0).abs() + (other.1 - turn[1].1).abs();
                    let radius = CORNER.min(gap(turn[0]) / 2).min(gap(turn[2]) / 2);
                    let near = |side: usize, distance: i32| towards(turn[1], turn[side], distance);
                    curves.extend([
                        [near(0, radius); 3],
                        [near(0, radius * 2 / 5), near(2, radius * 2 / 5), near(2, radius)],
                    ]);
                }
            }
        }
        curves.push([self.neck(); 3]);
        curves
    }
}
