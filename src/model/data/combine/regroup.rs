//! Rates in fine age bands, restated for wider ones.

/// For the wide bands I and J, Σ w_i c_ij / Σ w_i over the fine bands i in I and j in J: the contacts
/// that a person picked at random from I has with all of J. A vector has no J.
///
/// `down` and `across` give the wide bands that each fine one is in, and `shape` how many there are.
/// `None` stands where the weights add up to nothing.
pub fn regrouped(
    fine: &[f64],
    weights: &[f64],
    (down, across): (&[Vec<usize>], &[Vec<usize>]),
    shape: (usize, usize),
) -> Vec<Option<f64>> {
    let (mut sums, mut people) = (vec![0.0; shape.0 * shape.1], vec![0.0; shape.0]);
    for ((rates, &weight), rows) in fine.chunks(across.len()).zip(weights).zip(down) {
        for &row in rows {
            people[row] += weight;
            for (rate, columns) in rates.iter().zip(across) {
                columns.iter().for_each(|column| sums[row * shape.1 + column] += weight * rate);
            }
        }
    }
    let mean =
        |(element, sum): (usize, f64)| Some(sum / people[element / shape.1]).filter(|mean| mean.is_finite());
    sums.into_iter().enumerate().map(mean).collect()
}
