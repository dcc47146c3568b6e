//! Bringing every tag onto one list of times.

use super::order::Ordered;
use super::samples::{Group, Tag};

/// A log in order, with each time once.
pub(super) struct Merged {
    pub time_s: Vec<f64>,
    /// Per time, a row of the file that has it.
    pub rows: Vec<usize>,
    /// Their samples are now these times.
    pub tags: Vec<Tag>,
}

pub(super) fn merge(
    groups: Vec<Group>,
    mut ordered: Vec<Ordered>,
    warnings: &mut Vec<String>,
) -> Merged {
    let is_plain = |group: &Ordered| group.samples.is_none() && group.time_s == ordered[0].time_s;
    if ordered.iter().all(is_plain) {
        return Merged {
            time_s: ordered.swap_remove(0).time_s,
            rows: groups[0].rows.iter().map(|&row| row as usize).collect(),
            tags: groups.into_iter().flat_map(|group| group.tags).collect(),
        };
    }
    let mut time_s = Vec::from_iter(
        ordered
            .iter()
            .flat_map(|group| group.time_s.iter().copied()),
    );
    time_s.sort_by(f64::total_cmp);
    time_s.dedup();
    let (mut rows, mut tags) = (vec![0; time_s.len()], Vec::new());
    for (group, ordered) in groups.into_iter().zip(ordered).rev() {
        let samples = ordered
            .samples
            .unwrap_or_else(|| Vec::from_iter(0..group.rows.len()));
        let (mut places, mut place) = (vec![0; samples.len()], 0);
        for (&sample, sample_s) in samples.iter().zip(&ordered.time_s) {
            place += time_s[place..]
                .iter()
                .take_while(|&known_s| known_s < sample_s)
                .count();
            (places[sample], rows[place]) = (place, group.rows[sample] as usize);
        }
        for tag in group.tags {
            let (mut values, mut clash) = (vec![f64::NAN; time_s.len()], None);
            for &sample in samples
                .iter()
                .filter(|&&sample| !tag.values[sample].is_nan())
            {
                let known = std::mem::replace(&mut values[places[sample]], tag.values[sample]);
                clash = clash
                    .or(((known - tag.values[sample]).abs() > 0.0).then_some(group.rows[sample]));
            }
            warnings.extend(clash.map(|row| {
                format!(
                    "{} has two values at one time, first in row {row}; the later is used",
                    tag.heading
                )
            }));
            let mut bad = Vec::from_iter(
                tag.bad
                    .iter()
                    .map(|&sample| places[sample])
                    .filter(|&row| values[row].is_nan()),
            );
            bad.sort_unstable();
            tags.push(Tag { values, bad, ..tag });
        }
    }
    Merged { time_s, rows, tags }
}
