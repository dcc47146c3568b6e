//! Bulging and strain in every gap between rolls, as charts and as a table.

use plotters::style::RGBColor;

use super::{POSITION, StrandPictures};
use crate::case::{BowSide, Quantity};
use crate::quantity::{GapShell, RollGap};
use crate::report::output::{OutputFile, csv_number};
use crate::report::plot::{BLUE, Chart, GREY, Line, ShadedBox, Stroke, VERMILION};
use crate::report::windows::{EVERYWHERE, bands_along};
use crate::report::words;

/// For a window that fills most of its chart.
const PALE_GREEN: RGBColor = RGBColor(130, 205, 180);

/// One side's readings in one gap.
#[derive(Clone, Copy)]
struct GapRow {
    shell: GapShell,
    bulge_mm: f64,
    strain_percent: f64,
}

impl StrandPictures<'_> {
    /// All of them, if the formulas suit the section or a limit asks for them.
    fn gaps(&self) -> &[RollGap] {
        let is_wanted = self.case.strand().shape.is_plate() || self.case.empirical_note().is_some();
        if is_wanted {
            &self.case.rolls().gaps
        } else {
            &[]
        }
    }

    fn gap_row(&self, gap: RollGap, side: BowSide) -> GapRow {
        let (field, solidus_c) = (self.field().on_side(side), self.case.steel().solidus_c());
        let station = field.station_at(gap.middle_m());
        let shell = GapShell {
            thickness_mm: field.shell_mm[station],
            surface_c: field.mid_face_c(station)[0],
            speed_m_per_min: self.simulation.setting.speed_m_per_min,
        };
        let if_liquid = f64::from(gap.has_liquid_core(shell.thickness_mm));
        GapRow {
            shell,
            bulge_mm: if_liquid * gap.bulge_mm(shell, solidus_c).value,
            strain_percent: if_liquid * gap.strain_percent(side, shell, solidus_c).value,
        }
    }

    pub(super) fn gap_charts(&self) -> Vec<Chart> {
        match self.gaps() {
            [] => Vec::new(),
            _ => vec![
                self.gap_chart(Quantity::Bulging, |row| row.bulge_mm),
                self.gap_chart(Quantity::InternalStrain, |row| row.strain_percent),
            ],
        }
    }

    fn gap_chart(&self, quantity: Quantity, value: fn(GapRow) -> f64) -> Chart {
        // Each gap is a level step, from roll to roll.
        let line = |(side, colour)| {
            let ends_m = self.gaps().iter().flat_map(|gap| [gap.from_m, gap.to_m]);
            let values = self
                .gaps()
                .iter()
                .flat_map(|&gap| [value(self.gap_row(gap, side)); 2]);
            Line::new(
                format!("{} side", side.name()),
                colour,
                Stroke::Solid,
                ends_m,
                values,
            )
        };
        let mut lines = Vec::from([(BowSide::Outer, VERMILION), (BowSide::Inner, BLUE)].map(line));
        lines.push(Line::new(
            "",
            GREY,
            Stroke::Dashed,
            [0.0, self.case.strand().length_m],
            [0.0; 2],
        ));
        let mut chart = Chart::new("", POSITION, words::axis(quantity), lines);
        chart.labels.strips = self.strips();
        let bow = self.case.bow();
        let bent = [bow.bend_m, bow.unbend_m]
            .into_iter()
            .filter(|&[_, to_m]| to_m > 0.0 && quantity.facts().feels_bending);
        chart.bands.extend(bent.map(|[from_m, to_m]| {
            ShadedBox::new("bending or unbending", GREY, 0.2, from_m..to_m, EVERYWHERE)
        }));
        let limits = self
            .case
            .limits()
            .iter()
            .filter(|limit| limit.quantity == quantity);
        chart
            .bands
            .extend(limits.flat_map(|limit| bands_along("window", PALE_GREEN, limit)));
        chart
    }

    pub(super) fn gaps_csv(&self) -> Option<OutputFile> {
        let of_side = |side: BowSide| {
            let columns = [
                "surface_c",
                "shell_mm",
                "empirical_bulge_mm",
                "empirical_strain_percent",
            ];
            columns.map(|column| format!("{}_{column}", side.name()))
        };
        let header = ["position_m", "gap_mm", "head_m"]
            .map(String::from)
            .into_iter()
            .chain(BowSide::BOTH.into_iter().flat_map(of_side));
        let row = |&gap: &RollGap| {
            let of_side = move |side: BowSide| {
                let GapRow {
                    shell,
                    bulge_mm,
                    strain_percent,
                } = self.gap_row(gap, side);
                [
                    (shell.surface_c, 2),
                    (shell.thickness_mm, 2),
                    (bulge_mm, 4),
                    (strain_percent, 4),
                ]
            };
            let of_gap = [
                (gap.middle_m(), 4),
                (1e3 * gap.length_m(), 1),
                (gap.head_m, 3),
            ];
            let all = of_gap
                .into_iter()
                .chain(BowSide::BOTH.into_iter().flat_map(of_side));
            all.map(|(value, decimals)| csv_number(value, decimals))
        };
        let name = format!("gaps{}.csv", self.suffix);
        (!self.gaps().is_empty())
            .then(|| OutputFile::csv(name, header, self.gaps().iter().map(row)))
    }
}
