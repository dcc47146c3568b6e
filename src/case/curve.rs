//! One loop's setting against the casting speed.

use super::Loop;

#[derive(Debug, Clone)]
pub(super) enum Curve {
    /// Linear between its rows, level below the first, and at its last slope above the last.
    Rows {
        speeds_m_per_min: Vec<f64>,
        settings: Vec<f64>,
    },
    /// The coefficients of the speed's powers, from the constant upward.
    Polynomial(Vec<f64>),
}

impl Curve {
    /// As it is stated, even outside its loop's range.
    pub fn stated_at(&self, speed_m_per_min: f64) -> f64 {
        let setting = match self {
            Self::Polynomial(coefficients) => {
                let from_highest = coefficients.iter().rev();
                from_highest.fold(0.0, |sum, coefficient| sum * speed_m_per_min + coefficient)
            }
            Self::Rows {
                speeds_m_per_min: speeds,
                settings,
            } => match speeds[..speeds.len() - 1].partition_point(|&row| row < speed_m_per_min) {
                0 => settings[0],
                next => {
                    let share =
                        (speed_m_per_min - speeds[next - 1]) / (speeds[next] - speeds[next - 1]);
                    settings[next - 1] + share * (settings[next] - settings[next - 1])
                }
            },
        };
        // A row must come back as the very number that was typed.
        (setting * 1e9).round() / 1e9
    }

    pub fn at(&self, of: &Loop, speed_m_per_min: f64) -> f64 {
        self.stated_at(speed_m_per_min).clamp(of.min, of.max)
    }
}

/// Curves that share their rows, as a result proposes them and a case states them.
#[derive(Debug, Clone)]
pub(crate) struct CurveTable {
    /// Rising.
    pub speeds_m_per_min: Vec<f64>,
    /// Per row, then per loop.
    pub cooling: Vec<Vec<f64>>,
}

impl CurveTable {
    /// Each loop's setting at any speed, as a practice with these rows would have it.
    pub fn at(&self, loops: &[Loop], speed_m_per_min: f64) -> Vec<f64> {
        let at = |(index, of)| self.curve(index).at(of, speed_m_per_min);
        loops.iter().enumerate().map(at).collect()
    }

    pub(super) fn curve(&self, of_loop: usize) -> Curve {
        Curve::Rows {
            speeds_m_per_min: self.speeds_m_per_min.clone(),
            settings: self.column(of_loop),
        }
    }

    /// One loop's setting in each row.
    pub fn column(&self, of_loop: usize) -> Vec<f64> {
        self.cooling.iter().map(|row| row[of_loop]).collect()
    }
}
