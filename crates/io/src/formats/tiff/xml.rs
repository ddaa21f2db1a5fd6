//! An XML document that can be changed and written again.

use std::fmt::{self, Display, Write};
use std::str::FromStr;

use majorant_core::Result;
use roxmltree::{Document, Node};

use crate::fault::damaged;

/// Elements below this depth are left out, so that no recursion is deep. OME's schema needs about ten.
const DEEPEST: usize = 32;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Element {
    pub(super) name: String,
    /// Without those of other namespaces. An element that changes the namespace has `xmlns`.
    attributes: Vec<(String, String)>,
    pub(super) text: String,
    pub(super) children: Vec<Element>,
}

impl Element {
    pub(super) fn new(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// The root of a document.
    pub(super) fn parse(text: &str) -> Result<Self> {
        let document =
            Document::parse(text).map_err(|cause| damaged(format!("its XML is wrong: {cause}")))?;
        Ok(Self::of(document.root_element(), DEEPEST))
    }

    fn of(node: Node<'_, '_>, depth: usize) -> Self {
        let mut element = Self::new(node.tag_name().name());
        let namespace = node.tag_name().namespace();
        if namespace != node.parent_element().and_then(|parent| parent.tag_name().namespace()) {
            element.set("xmlns", namespace.unwrap_or_default());
        }
        let own = node.attributes().filter(|attribute| attribute.namespace().is_none());
        element.attributes.extend(own.map(|attribute| (attribute.name().into(), attribute.value().into())));
        element.text = node.text().unwrap_or_default().trim().into();
        let children = node.children().filter(|child| child.is_element() && depth > 0);
        element.children = children.map(|child| Self::of(child, depth - 1)).collect();
        element
    }

    pub(super) fn text_of(&self, attribute: &str) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| name == attribute).map(|(_, value)| value.as_str())
    }

    pub(super) fn get<V: FromStr>(&self, attribute: &str) -> Option<V> {
        self.text_of(attribute)?.trim().parse().ok()
    }

    pub(super) fn set(&mut self, attribute: &str, value: impl Display) {
        self.unset(attribute);
        self.attributes.push((attribute.into(), value.to_string()));
    }

    pub(super) fn unset(&mut self, attribute: &str) {
        self.attributes.retain(|(name, _)| name != attribute);
    }

    /// The children of this name.
    pub(super) fn all<'e>(&'e self, name: &'e str) -> impl Iterator<Item = &'e Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The first child of this name, which is added if there is none.
    pub(super) fn require(&mut self, name: &str) -> &mut Self {
        let place = self.children.iter().position(|child| child.name == name).unwrap_or_else(|| {
            self.children.push(Self::new(name));
            self.children.len() - 1
        });
        &mut self.children[place]
    }

    /// Removes the children of these names.
    pub(super) fn remove(&mut self, names: &[&str]) {
        self.children.retain(|child| !names.contains(&child.name.as_str()));
    }
}

/// In ASCII, as a TIFF field must be.
impl Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}", self.name)?;
        for (name, value) in self.attributes.iter().filter(|(name, _)| name.is_ascii()) {
            write!(f, " {name}=\"{}\"", Escaped(value))?;
        }
        write!(f, ">{}", Escaped(&self.text))?;
        self.children.iter().filter(|child| child.name.is_ascii()).try_for_each(|child| child.fmt(f))?;
        write!(f, "</{}>", self.name)
    }
}

struct Escaped<'t>(&'t str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '<' | '>' | '&' | '"' | '\t' | '\n' | '\r' => write!(f, "&#{};", u32::from(c)),
            ' '..='~' => f.write_char(c),
            // XML has no way to hold these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => f.write_char('?'),
            _ => write!(f, "&#{};", u32::from(c)),
        })
    }
}
