//! Numbers over sets: one number, a vector, a matrix or more.

use super::account::{counted, rounded};
use super::combine::{Joiner, regrouped};
use super::key::{Axis, Layout};
use super::{Account, Combine, Labels, Read, Request, Table};

/// A table, and what is asked of it.
type Asked<'a> = (&'a Table, &'a Request);

/// The elements over `sets`, the last varying fastest. With `weights`, the population in the
/// table's own age bands, these are regrouped to the sets'. The first account is the table's.
pub fn read_values(
    asked: Asked<'_>,
    sets: &[&Labels],
    weights: Option<Asked<'_>>,
) -> Read<(Vec<f64>, Vec<Account>)> {
    let (table, request) = asked;
    let mut accounts = vec![Account::of(table)];
    let bands = weights.map(|weights| bands_of(weights, sets[0])).unwrap_or_default();
    let layout = layout_of(asked, sets, &bands, &mut accounts[0])?;
    let values = match weights {
        Some(weights) => weighted(layout, request, sets, weights, &mut accounts)?,
        None => {
            if sets.len() == 2 && layout.axes.iter().all(Axis::has_finer_bands) && request.combine.is_some() {
                let doubt =
                    "bands are joined both ways, which is wrong for contact rates; these need `weights`";
                accounts[0].warn(doubt.to_owned());
            }
            joined(&layout, request, sets, &mut accounts[0])?
        }
    };
    (accounts[0].count, accounts[0].total) = (values.len(), Some(rounded(values.iter().sum())));
    Ok((values, accounts))
}

fn layout_of<'t>(
    (table, request): Asked<'t>,
    sets: &[&Labels],
    bands: &[String],
    account: &mut Account,
) -> Read<Layout<'t>> {
    let by_position = |account: &mut Account| Layout::by_position(table, sets, bands, request, account);
    // With `fill`, a few numbers that happen to be labels would pass for a table of them.
    if let Some(layout) = request.fill.and_then(|_| by_position(account)) {
        return Ok(layout);
    }
    Layout::by_label(table, sets, request, account).or_else(|error| {
        *account = Account::of(table);
        by_position(account).ok_or(error)
    })
}

/// The age bands that the weights come in, which a matrix without labels shares.
fn bands_of(weights: Asked<'_>, set: &Labels) -> Vec<String> {
    let layout = Layout::by_label(weights.0, &[set], weights.1, &mut Account::default());
    layout.map(|layout| layout.axes[0].bands()).unwrap_or_default()
}

fn joined(layout: &Layout<'_>, request: &Request, sets: &[&Labels], account: &mut Account) -> Read<Vec<f64>> {
    let (entries, mut joiner) = (layout.entries()?, Joiner::new(layout, request));
    let mut values = vec![None; layout.size()];
    for group in entries.chunk_by(|a, b| a.element == b.element) {
        let element = group[0].element;
        let value = joiner
            .join(group)
            .map_err(|fault| joiner.explain(fault, group, &described(sets, element), false))?;
        values[element] = Some(value);
    }
    joiner.finish(account)?;
    let lacking = values.iter().filter(|value| value.is_none()).count();
    match (values.iter().position(Option::is_none), request.fill) {
        (Some(element), None) => {
            let message = format!("there is no value for {}", described(sets, element));
            let help =
                format!("the table lacks {}; `fill = 0` gives them a value", counted(lacking, "element"));
            return Err(layout.records.table().error(message).with_help(help));
        }
        (Some(_), Some(fill)) => {
            account.note(format!("{} that the table lacks: taken as {fill}", counted(lacking, "element")))
        }
        (None, _) => {}
    }
    Ok(values.into_iter().filter_map(|value| value.or(request.fill)).collect())
}

fn weighted(
    mut layout: Layout<'_>,
    request: &Request,
    sets: &[&Labels],
    (people, asked): Asked<'_>,
    accounts: &mut Vec<Account>,
) -> Read<Vec<f64>> {
    let own = layout.axes.iter_mut().zip(sets).map(|(axis, labels)| axis.take_own_labels(&labels.set));
    let (own, targets): (Vec<Labels>, Vec<_>) = own.unzip();
    let fine = joined(&layout, request, &own.iter().collect::<Vec<_>>(), &mut accounts[0])?;
    let asked = Request { sums_bands: asked.combine != Some(Combine::Mean), ..asked.clone() };
    let (weights, theirs) = read_values((people, &asked), &[&own[0]], None)?;
    accounts.extend(theirs);
    if let Some(band) = weights.iter().position(|&weight| weight < 0.0) {
        return Err(people.error(format!("the weight of `{}` is negative", own[0].get(band))));
    }
    accounts[0].note(format!(
        "regrouped from {} by the population in {}",
        counted(own[0].count(), "band"),
        people.file
    ));
    let (whole, width) = ([vec![0]], sets.get(1).map_or(1, |labels| labels.count()));
    let across = targets.get(1).map_or(&whole[..], Vec::as_slice);
    let values = regrouped(&fine, &weights, (&targets[0], across), (sets[0].count(), width));
    let value = |(element, value): (usize, Option<f64>)| {
        value
            .ok_or_else(|| people.error(format!("there are no people in `{}`", sets[0].get(element / width))))
    };
    values.into_iter().enumerate().map(value).collect()
}

/// How messages name `element`.
fn described(sets: &[&Labels], mut element: usize) -> String {
    let mut labels = Vec::new();
    for set in sets.iter().rev() {
        labels.insert(0, set.get(element % set.count()));
        element /= set.count();
    }
    match labels[..] {
        [] => "the value".to_owned(),
        [row, column] => format!("row `{row}`, column `{column}`"),
        _ => format!("`{}`", labels.join(", ")),
    }
}
