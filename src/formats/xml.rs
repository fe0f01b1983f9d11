//! XML as a stream of small trees: only the elements that a reader asks for are built, one at a
//! time. Names lose their namespace, since writers disagree on them. Entities that a file defines
//! for itself are never expanded.

use std::borrow::Cow;
use std::io::{BufReader, Read};

use quick_xml::escape::{resolve_predefined_entity, unescape};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Error, Reader};

use super::source::{MAX_TEXT_BYTES, Source, check_text_size};
use super::unicode;
use crate::model::read_error::{ReadError, fail};
use crate::text::quoted;

const MAX_DEPTH: usize = 64;
/// The most elements in one tree. A KML track takes two for each point.
const MAX_ELEMENTS: usize = 4_000_000;

#[derive(Debug)]
pub(super) struct Element {
    pub name: String,
    pub line: usize,
    /// Its place among all of the file's elements, which tells it from others of its name.
    pub number: usize,
    attributes: Vec<(String, String)>,
    text: String,
    pub children: Vec<Element>,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.trim())
    }

    pub fn text(&self) -> &str {
        self.text.trim()
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The first element down a path of names such as `TimeStamp/when`.
    pub fn find(&self, path: &str) -> Option<&Self> {
        path.split('/').try_fold(self, |at, name| at.children.iter().find(|c| c.name == name))
    }

    /// The text of that element, unless it is absent or empty.
    pub fn text_at(&self, path: &str) -> Option<&str> {
        self.find(path).map(Self::text).filter(|text| !text.is_empty())
    }

    /// The number in that element, unless it is absent or empty.
    pub fn number_at(&self, path: &str) -> Result<Option<f64>, ReadError> {
        let filled = self.find(path).filter(|element| !element.text().is_empty());
        filled.map(|element| element.parse(&element.name, element.text())).transpose()
    }

    /// A number that stands in this element as `what`. Some writers give it their decimal comma.
    pub fn parse(&self, what: &str, text: &str) -> Result<f64, ReadError> {
        let number = text.parse().or_else(|_| text.replace(',', ".").parse::<f64>());
        number.ok().filter(|number| !number.is_infinite()).ok_or_else(|| {
            self.fault(format!("{what} is {}, which is not a number; correct it", quoted(text)))
        })
    }

    /// An error at this element's line.
    pub fn fault(&self, cause: impl std::fmt::Display) -> ReadError {
        ReadError::at(format!("line {}", self.line), cause)
    }

    /// Every element of that name below this one, in the file's order.
    pub fn descendants<'a>(&'a self, name: &str) -> Vec<&'a Self> {
        let within = |child: &'a Self| {
            if child.name == name { vec![child] } else { child.descendants(name) }
        };
        self.children.iter().flat_map(within).collect()
    }
}

/// The name of the outermost element, if the file starts as XML does.
pub(super) fn root(head: &[u8]) -> Option<String> {
    let text = unicode::glimpse(head);
    let mut lines = text.trim_start();
    if lines.starts_with("```") {
        lines = lines.split_once('\n')?.1;
    }
    let mut reader = Reader::from_str(lines.trim_start());
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => return Some(local_name(&tag)),
            Event::Text(text) if text.trim().is_empty() => {}
            Event::Decl(_) | Event::Comment(_) | Event::PI(_) | Event::DocType(_) => {}
            _ => return None,
        }
    }
}

fn local_name(tag: &BytesStart) -> String {
    tag.local_name().into_inner().to_owned()
}

/// Whether the file ends where its XML does.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub(super) enum Ending {
    Whole,
    /// The last element that was visited may lack its end.
    CutShort,
}

/// Calls `visit` with each outermost element that is `wanted`, whole, and with the elements that
/// enclose it, which have no children.
pub(super) fn walk(
    source: Source,
    wanted: &[&str],
    visit: impl FnMut(Element, &[Element]) -> Result<(), ReadError>,
) -> Result<Ending, ReadError> {
    let text = source.into_utf8()?.take(MAX_TEXT_BYTES + 1);
    let mut reader = Reader::from_reader(BufReader::new(text));
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    let mut walker = Walker { wanted, visit, open: Vec::new(), tree: None, count: 0 };
    let (mut bytes, mut line) = (Vec::new(), 1);
    loop {
        line += bytes.iter().filter(|&&byte| byte == b'\n').count();
        bytes.clear();
        match reader.read_event_into(&mut bytes) {
            Ok(Event::Start(tag)) => walker.open(&tag, line)?,
            Ok(Event::End(_)) => walker.close()?,
            Ok(Event::Text(text)) => walker.write(&text),
            Ok(Event::CData(text)) => walker.write(&text),
            Ok(Event::GeneralRef(name)) => match name.resolve_char_ref() {
                Ok(Some(letter)) => walker.write(letter.encode_utf8(&mut [0; 4])),
                _ => walker.write(resolve_predefined_entity(&name).unwrap_or("\u{fffd}")),
            },
            Ok(Event::Eof) => break,
            Ok(_) => {}
            Err(Error::Io(error)) => fail!("cannot read it: {error}"),
            // A tag that the file ends in.
            Err(Error::Syntax(_)) if reader.get_mut().read(&mut [0])? == 0 => break,
            Err(error) => {
                let cause: String = error.to_string().chars().take(200).collect();
                fail!("line {line}: this is not valid XML: {cause}; correct it there")
            }
        }
    }
    check_text_size(reader.buffer_position())?;
    walker.finish()
}

struct Walker<'a, V> {
    wanted: &'a [&'a str],
    visit: V,
    open: Vec<Element>,
    /// The index in `open` of the wanted element that is being built.
    tree: Option<usize>,
    count: usize,
}

impl<V: FnMut(Element, &[Element]) -> Result<(), ReadError>> Walker<'_, V> {
    fn open(&mut self, tag: &BytesStart, line: usize) -> Result<(), ReadError> {
        self.count += 1;
        if self.open.len() == MAX_DEPTH {
            fail!(too_large: "line {line}: nesting is limited to {MAX_DEPTH} levels; flatten it");
        }
        if self.tree.is_some_and(|top| self.count - self.open[top].number > MAX_ELEMENTS) {
            fail!("line {line}: one element may hold {MAX_ELEMENTS} others; thin it or split it");
        }
        let name = local_name(tag);
        if self.tree.is_none() && self.wanted.contains(&name.as_str()) {
            self.tree = Some(self.open.len());
        }
        let mut attributes = tag.attributes();
        let attributes = (attributes.with_checks(false).map_while(Result::ok))
            .map(|pair| {
                let value = unescape(&pair.value).unwrap_or(Cow::Borrowed(&pair.value));
                (pair.key.local_name().into_inner().into(), value.into_owned())
            })
            .collect();
        let (number, text, children) = (self.count, String::new(), Vec::new());
        self.open.push(Element { name, line, number, attributes, text, children });
        Ok(())
    }

    fn write(&mut self, text: &str) {
        if self.tree.is_some()
            && let Some(element) = self.open.last_mut()
            && element.children.is_empty()
        {
            element.text.push_str(text);
        }
    }

    fn close(&mut self) -> Result<(), ReadError> {
        let (Some(element), Some(top)) = (self.open.pop(), self.tree) else { return Ok(()) };
        if self.open.len() == top {
            self.tree = None;
            return (self.visit)(element, &self.open);
        }
        if let Some(parent) = self.open.last_mut() {
            parent.children.push(element);
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Ending, ReadError> {
        let Some(last) = self.open.last_mut() else { return Ok(Ending::Whole) };
        // The last word may be half of a number. Of a list of tuples, the earlier ones are whole.
        let whole =
            if last.name == "coordinates" { last.text.rfind(char::is_whitespace) } else { None };
        last.text.truncate(whole.unwrap_or(0));
        while !self.open.is_empty() {
            self.close()?;
        }
        Ok(Ending::CutShort)
    }
}
