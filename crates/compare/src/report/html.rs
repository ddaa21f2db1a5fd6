//! The pieces of a page that needs no other file and runs no script.

use majorant_plot::escape;

/// A whole page.
pub(super) fn page(title: &str, body: &str) -> String {
    let title = escape(title);
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n<h1>{title}</h1>\n{body}</body>\n</html>\n",
        include_str!("page.css")
    )
}

/// An element that holds only text. `tag` may carry attributes.
pub(super) fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{}>\n", escape(text), tag.split(' ').next().unwrap_or(tag))
}

/// As an image, a plot cannot share identifiers or styles with another or with the page.
pub(super) fn image(svg: &str, caption: &str) -> String {
    let source = encoded(svg, |c| matches!(c, '%' | '#' | '"' | '&' | '<' | '>' | '\0'..='\x1f'));
    format!("<img alt=\"{}\" src=\"data:image/svg+xml;charset=utf-8,{source}\">\n", escape(caption))
}

/// A link to the page in the folder of this name.
pub(super) fn link(folder: &str) -> String {
    let target = encoded(folder, |c| c.is_ascii() && !c.is_ascii_alphanumeric() && !"-._".contains(c));
    format!("<a href=\"./{target}/index.html\">{}</a>", escape(folder))
}

/// `text` with percent signs for these ASCII characters.
fn encoded(text: &str, is_special: impl Fn(char) -> bool) -> String {
    let spelt = |c: char| if is_special(c) { format!("%{:02X}", u32::from(c)) } else { c.to_string() };
    text.chars().map(spelt).collect()
}
