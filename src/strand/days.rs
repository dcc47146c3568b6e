//! Ordinary days, drawn from a case's variation.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use ndarray::{Array2, ArrayView1, Axis};

use super::timeline::Tracks;
use crate::case::{Case, Variation};
use crate::thermal::Material;

/// One thing that varies from day to day.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RandomParameter {
    Pour,
    MouldHeat,
    Efficiency { of_loop: usize },
}

impl RandomParameter {
    pub fn all(case: &Case) -> impl Iterator<Item = Self> + use<> {
        let loops = (0..case.loops().len()).map(|of_loop| Self::Efficiency { of_loop });
        [Self::Pour, Self::MouldHeat].into_iter().chain(loops)
    }

    /// Moves it by so many standard deviations, at all times.
    pub(super) fn vary(self, tracks: &mut Tracks, variation: Variation, draw: f64) {
        let (track, shift, share) = match self {
            Self::Pour => (&mut tracks.pour_c, variation.pour_temperature_sd_k, 0.0),
            Self::MouldHeat => (&mut tracks.mould_heat, 0.0, variation.mould_heat_sd),
            Self::Efficiency { of_loop } => (
                &mut tracks.efficiency[of_loop],
                0.0,
                variation.efficiency_sd,
            ),
        };
        for value in &mut track.value {
            *value += draw * (shift + share * *value);
        }
    }

    /// The lowest and the highest draw that is physically possible.
    fn possible(self, case: &Case, variation: Variation) -> [f64; 2] {
        let (room, sd) = match self {
            Self::Pour => (
                [
                    case.steel().liquidus_c(),
                    Material::new(case.steel()).hottest_c(),
                ]
                .map(|end_c| end_c - case.strand().pour_temperature_c),
                variation.pour_temperature_sd_k,
            ),
            Self::MouldHeat => ([-1.0, f64::INFINITY], variation.mould_heat_sd),
            Self::Efficiency { .. } => ([-1.0, f64::INFINITY], variation.efficiency_sd),
        };
        if sd > 0.0 {
            room.map(|room| room / sd)
        } else {
            [f64::NEG_INFINITY, f64::INFINITY]
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Days {
    pub variation: Variation,
    /// Per day and random parameter, in standard deviations.
    pub draws: Array2<f64>,
    /// How many days were impossible as drawn, and were moved to the nearest that is possible.
    pub clipped: usize,
}

impl Days {
    /// More days of one seed start with the same days.
    pub fn draw(case: &Case, variation: Variation, count: usize, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let possible = Vec::from_iter(
            RandomParameter::all(case).map(|parameter| parameter.possible(case, variation)),
        );
        // Box and Muller's transform.
        let normal = || (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos();
        let mut draws = Array2::from_shape_simple_fn((count, possible.len()), normal);
        let mut clipped = 0;
        for mut day in draws.rows_mut() {
            let mut was_possible = true;
            for (draw, &[lowest, highest]) in day.iter_mut().zip(&possible) {
                was_possible &= (lowest..=highest).contains(draw);
                *draw = draw.clamp(lowest, highest);
            }
            clipped += usize::from(!was_possible);
        }
        Self {
            variation,
            draws,
            clipped,
        }
    }

    pub fn count(&self) -> usize {
        self.draws.nrows()
    }

    /// The plane that is nearest, in least squares, to these values: one for each day.
    pub fn fit(&self, values: ArrayView1<f64>) -> Plane {
        let means = self.draws.sum_axis(Axis(0)) / self.count() as f64;
        let (centred, size) = (&self.draws - &means, means.len());
        let (squares, products) = (centred.t().dot(&centred), centred.t().dot(&values));
        // The little that is added lets fewer days than random parameters have an answer too.
        let normal = DMatrix::from_fn(size, size, |row, column| {
            squares[[row, column]] + if row == column { 1e-6 } else { 0.0 }
        });
        let slopes = normal.lu().solve(&DVector::from_iterator(size, products));
        let slopes = slopes.map_or(vec![0.0; size], |slopes| slopes.as_slice().to_vec());
        Plane {
            on_mean_day: values.sum() / self.count() as f64 - means.dot(&ArrayView1::from(&slopes)),
            slopes,
        }
    }
}

/// A value that is linear in a day's draws.
pub(crate) struct Plane {
    pub on_mean_day: f64,
    /// Per random parameter.
    pub slopes: Vec<f64>,
}
