//! The elements of an SBML file to a [`Model`].

use indexmap::IndexMap;
use roxmltree::{Document, Node};

use super::math::Math;
use super::math::Operator::{Product, Sum};
use super::mathml::{MathReader, Scope};
use super::model::{Event, Kind, Model, Quantity, Reaction};
use super::xml::{child, flag, items, number, tag};
use super::{Outcome, refuse};

/// Units of time, by their seconds.
const TIME_UNITS: [(f64, &str); 4] =
    [(3600.0, "hours"), (86_400.0, "days"), (604_800.0, "weeks"), (31_557_600.0, "years")];

struct Reader<'a, 'i> {
    root: Node<'a, 'i>,
    math: MathReader<'a, 'i>,
    model: Model,
}

pub fn read(document: &Document<'_>) -> Outcome<Model> {
    let root = model_element(document.root_element())?;
    let title = root.attribute("name").or(root.attribute("id")).unwrap_or("An SBML model").to_owned();
    let model = Model { title, references: references(root), time_unit: time_unit(root), ..Model::default() };
    let mut reader = Reader { root, math: MathReader::new(root), model };
    items(root, "listOfSpecies").try_for_each(|node| reader.species(node))?;
    items(root, "listOfCompartments")
        .try_for_each(|node| reader.constant(node, "size", Some(1.0)).map(drop))?;
    items(root, "listOfParameters").try_for_each(|node| reader.constant(node, "value", None).map(drop))?;
    items(root, "listOfReactions").try_for_each(|node| reader.reaction(node))?;
    items(root, "listOfInitialAssignments")
        .chain(items(root, "listOfRules"))
        .try_for_each(|node| reader.rule(node))?;
    items(root, "listOfEvents").try_for_each(|node| reader.event(node))?;
    if items(root, "listOfConstraints").next().is_some() {
        reader
            .model
            .warnings
            .push("the model's constraints are left out, as they only check a simulation".to_owned());
    }
    Ok(reader.model)
}

fn model_element<'a, 'i>(sbml: Node<'a, 'i>) -> Outcome<Node<'a, 'i>> {
    let is_needed = |attribute: &roxmltree::Attribute<'_, '_>| {
        attribute.name() == "required" && attribute.value() == "true"
    };
    let is_used =
        |package: &&str| sbml.descendants().any(|node| node.tag_name().namespace() == Some(package));
    let package =
        sbml.attributes().filter(is_needed).filter_map(|attribute| attribute.namespace()).find(is_used);
    let message = match (tag(sbml), sbml.attribute("level"), package, child(sbml, "model")) {
        ("sbml", Some("2" | "3"), None, Some(model)) => return Ok(model),
        ("sbml", Some("2" | "3"), Some(package), _) => {
            format!(
                "the model needs the SBML package `{}`, which cannot be imported",
                sbml.lookup_prefix(package).unwrap_or(package)
            )
        }
        ("sbml", Some("2" | "3"), ..) => "the file has no `<model>`".to_owned(),
        ("sbml", ..) => "only SBML Levels 2 and 3 can be imported".to_owned(),
        (other, ..) => format!("this is not SBML: it starts with `<{other}>`"),
    };
    refuse(&sbml.range(), message)
}

/// The addresses that the model's annotation gives for itself and its paper.
fn references(model: Node<'_, '_>) -> Vec<String> {
    let annotation =
        model.children().filter(|&node| tag(node) == "annotation").flat_map(|node| node.descendants());
    let links = annotation
        .filter(|&node| matches!(tag(node), "is" | "isDescribedBy"))
        .flat_map(|node| node.descendants());
    let addresses =
        links.flat_map(|node| node.attributes()).filter(|attribute| attribute.name() == "resource");
    addresses
        .map(|attribute| attribute.value())
        .filter(|address| ["/BIOMD", "/pubmed", "/doi"].iter().any(|mark| address.contains(mark)))
        .map(str::to_owned)
        .collect()
}

fn time_unit(model: Node<'_, '_>) -> Option<&'static str> {
    let id = model.attribute("timeUnits").unwrap_or("time");
    let definition = items(model, "listOfUnitDefinitions").find(|node| node.attribute("id") == Some(id))?;
    let unit = items(definition, "listOfUnits").find(|unit| unit.attribute("kind") == Some("second"))?;
    let seconds = number(unit, "multiplier").ok()?.unwrap_or(1.0)
        * 10_f64.powf(number(unit, "scale").ok()?.unwrap_or(0.0));
    TIME_UNITS.iter().find(|known| (seconds / known.0 - 1.0).abs() < 0.01).map(|known| known.1)
}

impl<'a, 'i> Reader<'a, 'i> {
    fn id(&self, node: Node<'_, '_>, attribute: &str) -> Outcome<String> {
        match node.attribute(attribute).filter(|id| crate::expr::is_name(id.trim())) {
            Some(id) => Ok(self.math.name_of(id)),
            None => refuse(&node.range(), format!("this `<{}>` has no valid `{attribute}`", tag(node))),
        }
    }

    /// The id in `attribute`, which must be that of a quantity.
    fn known_id(&self, node: Node<'_, '_>, attribute: &str) -> Outcome<String> {
        let id = self.id(node, attribute)?;
        if self.model.quantities.contains_key(&id) {
            Ok(id)
        } else {
            refuse(&node.range(), format!("`{id}` is not declared"))
        }
    }

    fn declare(&mut self, id: String, node: Node<'_, '_>, quantity: Quantity) -> Outcome<String> {
        let label =
            node.attribute("name").filter(|&name| Some(name) != node.attribute("id")).map(str::to_owned);
        if node.attribute("id") != Some(&id) && tag(node) == "species" {
            self.model
                .warnings
                .push(format!("a species is renamed `{id}`, as its id means something else here"));
        }
        match self.model.quantities.insert(id.clone(), Quantity { label, span: node.range(), ..quantity }) {
            Some(_) => refuse(&node.range(), format!("`{id}` is declared twice")),
            None => Ok(id),
        }
    }

    fn constant(&mut self, node: Node<'_, '_>, attribute: &str, default: Option<f64>) -> Outcome<String> {
        let initial = number(node, attribute)?.or(default).map(Math::Number);
        self.declare(self.id(node, "id")?, node, Quantity { initial, ..Quantity::default() })
    }

    /// In formulas a species is a concentration, unless it says otherwise or has no room.
    fn species(&mut self, node: Node<'a, 'i>) -> Outcome<()> {
        let compartment = self.id(node, "compartment")?;
        let home = items(self.root, "listOfCompartments")
            .find(|home| home.attribute("id") == node.attribute("compartment"));
        let is_amount = flag(node, "hasOnlySubstanceUnits") == Some(true)
            || home.is_some_and(|home| matches!(number(home, "spatialDimensions"), Ok(Some(0.0))));
        let size = Math::id(&compartment);
        let initial = match (number(node, "initialAmount")?, number(node, "initialConcentration")?, is_amount)
        {
            (Some(value), _, true)
            | (_, Some(value), false)
            | (Some(value @ 0.0), ..)
            | (_, Some(value @ 0.0), _) => Some(Math::Number(value)),
            (Some(amount), _, false) => Some(Math::Number(amount).over(size)),
            (_, concentration, _) => {
                concentration.map(|value| Math::joined(Product, [Math::Number(value), size]))
            }
        };
        let is_boundary =
            flag(node, "boundaryCondition") == Some(true) || flag(node, "constant") == Some(true);
        let conversion = node.attribute("conversionFactor").or(self.root.attribute("conversionFactor"));
        let quantity = Quantity {
            kind: if is_boundary { Kind::Boundary } else { Kind::Species },
            initial,
            volume: (!is_amount).then_some(compartment),
            conversion: conversion.map(|id| self.math.name_of(id)),
            ..Quantity::default()
        };
        self.declare(self.id(node, "id")?, node, quantity).map(drop)
    }

    fn reaction(&mut self, node: Node<'a, 'i>) -> Outcome<()> {
        let id = self.id(node, "id")?;
        if flag(node, "fast") == Some(true) {
            return refuse(
                &node.range(),
                format!("the reaction `{id}` is fast, which is an algebraic rule, and cannot be imported"),
            );
        }
        let law = child(node, "kineticLaw");
        let scope = law.map(|law| self.local_parameters(law, &id)).transpose()?.unwrap_or_default();
        let Some(rate) = law.and_then(|law| self.math.of(law, &scope)) else {
            return refuse(&node.range(), format!("the reaction `{id}` has no kinetic law"));
        };
        let mut gains: IndexMap<String, Math> = IndexMap::new();
        for (list, is_lost) in [("listOfReactants", true), ("listOfProducts", false)] {
            for reference in items(node, list) {
                let (species, count) = (self.known_id(reference, "species")?, self.stoichiometry(reference)?);
                let gain = gains.entry(species).or_insert(Math::Number(0.0));
                *gain = match (&*gain, if is_lost { count.negated() } else { count }) {
                    (Math::Number(a), Math::Number(b)) => Math::Number(a + b),
                    (earlier, more) => Math::joined(Sum, [earlier.clone(), more]),
                };
            }
        }
        gains.retain(|species, gain| {
            *gain != Math::Number(0.0) && self.model.quantities[species].kind == Kind::Species
        });
        let id = self.declare(
            id,
            node,
            Quantity { kind: Kind::Rate, formula: Some(rate), ..Quantity::default() },
        )?;
        self.model.reactions.push(Reaction { id, gains });
        Ok(())
    }

    /// Declares each as a parameter of the model, with its reaction in its name.
    fn local_parameters(&mut self, law: Node<'a, 'i>, reaction: &str) -> Outcome<Scope<'a>> {
        let mut scope = Scope::default();
        for node in items(law, "listOfParameters").chain(items(law, "listOfLocalParameters")) {
            let name = self.model.fresh_name(format!("{}_{reaction}", self.id(node, "id")?));
            let initial = number(node, "value")?.map(Math::Number);
            let name = self.declare(name, node, Quantity { initial, ..Quantity::default() })?;
            scope.insert(node.attribute("id").unwrap_or_default().trim(), Math::Id(name));
        }
        Ok(scope)
    }

    /// In Level 3 it is a quantity of its own if a formula names it.
    fn stoichiometry(&mut self, reference: Node<'a, 'i>) -> Outcome<Math> {
        if let Some(formula) =
            child(reference, "stoichiometryMath").and_then(|node| self.math.of(node, &Scope::default()))
        {
            Ok(formula)
        } else if reference.attribute("id").is_some_and(|id| self.math.is_mentioned(id)) {
            self.constant(reference, "stoichiometry", Some(1.0)).map(Math::Id)
        } else {
            Ok(Math::Number(number(reference, "stoichiometry")?.unwrap_or(1.0)))
        }
    }

    /// A rule or an initial assignment. One without a formula says nothing.
    fn rule(&mut self, node: Node<'a, 'i>) -> Outcome<()> {
        let Some(math) = self.math.of(node, &Scope::default()) else { return Ok(()) };
        if tag(node) == "algebraicRule" {
            return refuse(
                &node.range(),
                format!("the algebraic rule `0 = {math}` cannot be imported; solve it for one quantity"),
            );
        }
        let id = self.known_id(node, if tag(node) == "initialAssignment" { "symbol" } else { "variable" })?;
        let quantity = &mut self.model.quantities[&id];
        match tag(node) {
            "initialAssignment" => quantity.initial = Some(math),
            "rateRule" => quantity.derivative = Some(math),
            _ => quantity.formula = Some(math),
        }
        quantity.span = node.range();
        Ok(())
    }

    fn event(&mut self, node: Node<'a, 'i>) -> Outcome<()> {
        let math = |owner: Option<Node<'a, 'i>>| self.math.of(owner?, &Scope::default());
        let part = |name: &str| math(child(node, name)).unwrap_or(Math::Number(0.0));
        let says = |attribute: &str| {
            child(node, "trigger").and_then(|trigger| flag(trigger, attribute)).unwrap_or(true)
        };
        let mut assignments = Vec::new();
        for assignment in items(node, "listOfEventAssignments") {
            assignments.extend(Some(self.known_id(assignment, "variable")?).zip(math(Some(assignment))));
        }
        let name = node.attribute("name").or(node.attribute("id")).map(str::to_owned);
        let event = Event {
            name: name.unwrap_or_else(|| format!("event {}", self.model.events.len() + 1)),
            trigger: part("trigger"),
            was_true: says("initialValue"),
            delay: part("delay"),
            takes_values_late: flag(node, "useValuesFromTriggerTime") == Some(false),
            is_persistent: says("persistent"),
            priority: part("priority"),
            assignments,
            span: node.range(),
        };
        self.model.events.push(event);
        Ok(())
    }
}
