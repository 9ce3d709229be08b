//! Reading and editing XML in place, so that all else keeps its bytes.

use std::fmt::{Display, Write};
use std::ops::Range;

use arrayvec::{ArrayString, ArrayVec};
use xmlparser::{ElementEnd, Token, Tokenizer};

use crate::error::{Cause, Result};
use crate::limits::fallible;

const UNREADABLE: Cause = Cause::Malformed("the XMP data is not well-formed XML in UTF-8");
/// Real documents are a third as deep, and declare a third as many namespaces.
const MAX_DEPTH: usize = 40;
const MAX_NAMESPACES: usize = 128;

/// A namespace: the prefix that it usually has, and its URI.
#[derive(Clone, Copy, Debug)]
pub struct Namespace<'a>(pub &'a str, pub &'a str);

/// An attribute or an element.
pub struct Node<'a> {
    document: &'a Xml<'a>,
    /// The enclosing elements, outermost first.
    ancestors: &'a [Open],
    name: &'a str,
    pub is_attribute: bool,
    pub span: Range<usize>,
    /// An attribute's value, or an element's content.
    pub content: Range<usize>,
}

/// The offsets of an element's start tag, of the end of its name, and of its content.
#[derive(Clone, Copy)]
struct Open([u32; 3]);

/// What to do with a node.
pub enum Change {
    Keep,
    Remove,
    Set(ArrayString<40>),
}

impl Change {
    pub fn to(value: impl Display) -> Self {
        let mut text = ArrayString::new();
        write!(text, "{value}").map_or(Self::Keep, |()| Self::Set(text))
    }

    pub fn remove_if(condition: bool) -> Self {
        if condition { Self::Remove } else { Self::Keep }
    }
}

impl<'a> Node<'a> {
    pub fn local_name(&self) -> &'a str {
        split(self.name).1
    }

    pub fn value(&self) -> &'a str {
        self.document.text[self.content.clone()].trim()
    }

    pub fn is_in(&self, namespace: Namespace) -> bool {
        self.document.binds(split(self.name).0, namespace)
    }

    pub fn is(&self, namespace: Namespace, local: &str) -> bool {
        self.document.names(self.name, namespace, local)
    }

    pub fn is_declaration(&self) -> bool {
        self.is_attribute && (self.name == "xmlns" || self.name.starts_with("xmlns:"))
    }

    /// Returns the local name of the enclosing element that is `steps` out, from 1.
    pub fn ancestor(&self, steps: usize) -> &'a str {
        let open = self.ancestors.len().checked_sub(steps).map(|index| self.ancestors[index]);
        open.map_or("", |open| split(self.document.name_of(open)).1)
    }

    pub fn is_within(&self, namespace: Namespace, local: &str) -> bool {
        let mut names = self.ancestors.iter().map(|&open| self.document.name_of(open));
        names.any(|name| self.document.names(name, namespace, local))
    }
}

fn split(name: &str) -> (&str, &str) {
    name.split_once(':').unwrap_or(("", name))
}

/// A document whose tags are known to match.
pub struct Xml<'a> {
    pub text: &'a str,
    /// The ranges of each distinct prefix and URI. Scopes are ignored: no writer binds a prefix twice.
    bindings: ArrayVec<[u32; 4], MAX_NAMESPACES>,
}

fn narrow(offset: usize) -> u32 {
    u32::try_from(offset).unwrap_or(u32::MAX)
}

impl<'a> Xml<'a> {
    /// Checks a document, which may end with zeros.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let end = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        let text = str::from_utf8(&bytes[..end]).ok().filter(|_| narrow(end) < u32::MAX);
        let mut xml = Self { text: text.ok_or(UNREADABLE)?, bindings: ArrayVec::new() };
        for token in xml.tokens() {
            let Token::Attribute { prefix, local, value, .. } = token.or(Err(UNREADABLE))? else {
                continue;
            };
            if prefix == "xmlns" && !xml.bindings().any(|known| known == (&local, &value)) {
                let binding = [local.start(), local.end(), value.start(), value.end()].map(narrow);
                xml.bindings.try_push(binding).or(Err(UNREADABLE))?;
            }
        }
        xml.walk(&mut |_| Ok(())).map(|()| xml)
    }

    fn tokens(&self) -> Tokenizer<'a> {
        // A fragment may have anything around its root, except a declaration.
        let has_declaration = self.text.trim_start_matches('\u{FEFF}').starts_with("<?xml ");
        let start = self.text.find("?>").filter(|_| has_declaration).map_or(0, |end| end + 2);
        Tokenizer::from_fragment(self.text, start..self.text.len())
    }

    fn slice(&self, start: u32, end: u32) -> &'a str {
        &self.text[start as usize..end as usize]
    }

    /// Iterates over the declared prefixes and their URIs.
    pub fn bindings(&self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.bindings.iter().map(|&[a, b, c, d]| (self.slice(a, b), self.slice(c, d)))
    }

    fn name_of(&self, Open([start, name_end, _]): Open) -> &'a str {
        self.slice(start + 1, name_end)
    }

    /// Whether a prefix stands for a namespace. An undeclared one has its usual meaning.
    fn binds(&self, prefix: &str, Namespace(usual, uri): Namespace) -> bool {
        let mut uris = self.bindings().filter(|found| found.0 == prefix).peekable();
        if uris.peek().is_none() { prefix == usual } else { uris.any(|found| found.1 == uri) }
    }

    fn names(&self, name: &str, namespace: Namespace, local: &str) -> bool {
        let (prefix, found) = split(name);
        found == local && self.binds(prefix, namespace)
    }

    /// Visits each attribute, and each element after its attributes and content.
    pub fn walk(&self, visit: &mut dyn FnMut(&Node) -> Result<()>) -> Result<()> {
        let mut open = ArrayVec::<Open, MAX_DEPTH>::new();
        for token in self.tokens() {
            let (name, span, content, is_attribute) = match token.or(Err(UNREADABLE))? {
                Token::ElementStart { span, .. } => {
                    let offsets = [span.start(), span.end(), 0].map(narrow);
                    open.try_push(Open(offsets)).or(Err(UNREADABLE))?;
                    continue;
                }
                Token::Attribute { local, value, span, .. } => {
                    (&self.text[span.start()..local.end()], span.range(), value.range(), true)
                }
                Token::ElementEnd { end: ElementEnd::Open, span } => {
                    open.last_mut().ok_or(UNREADABLE)?.0[2] = narrow(span.end());
                    continue;
                }
                Token::ElementEnd { end, span } => {
                    let element @ Open([start, _, content]) = open.pop().ok_or(UNREADABLE)?;
                    let (name, mut content) =
                        (self.name_of(element), content as usize..span.start());
                    match end {
                        ElementEnd::Close(prefix, local) if split(name) == (&prefix, &local) => {}
                        ElementEnd::Empty => content = span.end()..span.end(),
                        _ => return Err(UNREADABLE.into()),
                    }
                    (name, start as usize..span.end(), content, false)
                }
                _ => continue,
            };
            visit(&Node { document: self, ancestors: &open, name, is_attribute, span, content })?;
        }
        if open.is_empty() { Ok(()) } else { Err(UNREADABLE.into()) }
    }

    /// Returns the span and the content of the first node that `is_wanted`.
    pub fn find(&self, is_wanted: &dyn Fn(&Node) -> bool) -> Option<[Range<usize>; 2]> {
        let mut found = None;
        let visit = &mut |node: &Node| {
            if found.is_none() && is_wanted(node) {
                found = Some([node.span.clone(), node.content.clone()]);
            }
            Ok(())
        };
        self.walk(visit).ok().and(found)
    }

    /// Returns the document with the changes that `change` asks for, or `None` if there are none.
    pub fn rewrite(&self, change: &mut dyn FnMut(&Node) -> Change) -> Result<Option<Vec<u8>>> {
        let mut changes: Vec<(Range<usize>, ArrayString<40>)> = Vec::new();
        self.walk(&mut |node| {
            let is_empty_tag = node.content.end == node.span.end;
            let (range, text) = match change(node) {
                Change::Remove => (
                    self.text[..node.span.start].trim_ascii_end().len()..node.span.end,
                    ArrayString::new(),
                ),
                Change::Set(text) if text.as_str() != node.value() && !is_empty_tag => {
                    (node.content.clone(), text)
                }
                _ => return Ok(()),
            };
            // A change of an element overrides those within it.
            while changes.pop_if(|(inner, _)| inner.start >= range.start).is_some() {}
            fallible::push(&mut changes, (range, text))
        })?;
        let (mut result, mut copied) = (Vec::new(), 0);
        for (range, text) in &changes {
            fallible::extend(&mut result, &self.text.as_bytes()[copied..range.start.max(copied)])?;
            fallible::extend(&mut result, text.as_bytes())?;
            copied = range.end;
        }
        if changes.is_empty() {
            return Ok(None);
        }
        fallible::extend(&mut result, &self.text.as_bytes()[copied..]).map(|()| Some(result))
    }
}
