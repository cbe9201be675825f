//! XML within limits. A document type is refused, so no entity is expanded and no other file is read.

use roxmltree::{Document, Error, Node, ParsingOptions};

use super::{Outcome, refuse};
use crate::model::limits::{MAX_SBML_DEPTH, MAX_SBML_NODES};

pub fn parse(text: &str) -> Outcome<Document<'_>> {
    check_depth(text)?;
    let options =
        ParsingOptions { allow_dtd: false, nodes_limit: MAX_SBML_NODES as u32, ..ParsingOptions::default() };
    Document::parse_with_options(text, options).or_else(|error| {
        let line: usize = text.split_inclusive('\n').take(error.pos().row as usize - 1).map(str::len).sum();
        let column: usize = text[line..].chars().take(error.pos().col as usize - 1).map(char::len_utf8).sum();
        let message = match error {
            Error::DtdDetected => "the file has a DOCTYPE, which SBML does not use; remove it".to_owned(),
            Error::NodesLimitReached => {
                format!("the file has more XML nodes than the limit of {MAX_SBML_NODES}")
            }
            _ => format!("this is not well-formed XML: {error}"),
        };
        refuse(&(line + column..line + column), message)
    })
}

/// The parser recurses, so the depth is measured before it runs.
fn check_depth(text: &str) -> Outcome<()> {
    const UNNESTED: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
    let (mut depth, mut offset) = (0_usize, 0);
    while let Some(start) = text[offset..].find('<').map(|found| offset + found) {
        let rest = &text[start..];
        let length = if let Some((open, close)) = UNNESTED.iter().find(|(open, _)| rest.starts_with(open)) {
            rest[open.len()..].find(close).map_or(rest.len(), |end| open.len() + end)
        } else {
            let tag = &rest[..tag_length(rest)];
            depth = if tag.starts_with("</") {
                depth.saturating_sub(1)
            } else {
                depth + usize::from(!tag.ends_with("/>"))
            };
            tag.len()
        };
        if depth > MAX_SBML_DEPTH {
            return refuse(
                &(start..start + length),
                format!("elements are nested more deeply than the limit of {MAX_SBML_DEPTH}"),
            );
        }
        offset = start + length;
    }
    Ok(())
}

/// The bytes of the tag that `text` starts with. An attribute's value may hold a `>`.
fn tag_length(text: &str) -> usize {
    let mut quote = None;
    let is_end = |c: char| {
        match quote {
            None if c == '"' || c == '\'' => quote = Some(c),
            Some(open) if c == open => quote = None,
            _ => {}
        }
        quote.is_none() && c == '>'
    };
    text.find(is_end).map_or(text.len(), |end| end + 1)
}

pub fn elements<'a, 'i>(parent: Node<'a, 'i>) -> impl Iterator<Item = Node<'a, 'i>> {
    parent.children().filter(|child| child.is_element() && !matches!(tag(*child), "notes" | "annotation"))
}

pub fn tag<'a>(node: Node<'a, '_>) -> &'a str {
    node.tag_name().name()
}

pub fn child<'a, 'i>(parent: Node<'a, 'i>, name: &str) -> Option<Node<'a, 'i>> {
    elements(parent).find(|&child| tag(child) == name)
}

/// The items of the child called `list`, such as `listOfSpecies`.
pub fn items<'a, 'i>(parent: Node<'a, 'i>, list: &str) -> impl Iterator<Item = Node<'a, 'i>> + use<'a, 'i> {
    child(parent, list).into_iter().flat_map(elements)
}

pub fn flag(node: Node<'_, '_>, attribute: &str) -> Option<bool> {
    node.attribute(attribute).map(|value| matches!(value.trim(), "true" | "1"))
}

/// NaN counts as no value, as it does in SBML.
pub fn number(node: Node<'_, '_>, attribute: &str) -> Outcome<Option<f64>> {
    let Some(text) = node.attribute(attribute) else { return Ok(None) };
    match text.trim().parse::<f64>() {
        Ok(number) => Ok((!number.is_nan()).then_some(number)),
        Err(_) => refuse(&node.range(), format!("the {attribute} `{text}` is not a number")),
    }
}
