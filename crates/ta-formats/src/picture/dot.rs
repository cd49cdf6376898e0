//! Graphviz's DOT.

use super::{Drawing, visible};

impl Drawing<'_> {
    pub(crate) fn dot(&self) -> String {
        let name = if self.name.is_empty() {
            "model"
        } else {
            self.name
        };
        let mut out = format!("digraph \"{}\" {{\n", escape(&visible(name)));
        out += "  rankdir=LR;\n  nodesep=0.5;\n";
        out += "  node [fontname=\"Helvetica\", fontsize=12, width=0.5];\n";
        out += "  edge [fontname=\"Helvetica\", fontsize=11];\n";
        out += "  start [shape=none, label=\"\", width=0, height=0];\n";
        for (index, name) in self.locations.iter().enumerate() {
            let border = if self.marked[index] {
                ", peripheries=2"
            } else {
                ""
            };
            out += &format!(
                "  n{index} [label=\"{}\"{border}];\n",
                escape(&visible(name))
            );
        }
        out += &format!("  start -> n{};\n", self.initial);
        for arrow in &self.arrows {
            let line = |line: &super::Line| {
                let text: String = line.iter().map(|(_, text)| text.as_str()).collect();
                format!("\" {} \\l\"", escape(&text))
            };
            let lines: Vec<_> = arrow.lines.iter().map(line).collect();
            out += &format!(
                "  n{} -> n{} [label={}];\n",
                arrow.from,
                arrow.to,
                lines.join("\n    + ")
            );
        }
        if !self.legend.is_empty() {
            let line = |line: &String| format!("\"{}\\l\"", escape(line));
            let lines: Vec<_> = self.legend.iter().map(line).collect();
            out += "  fontname=\"Helvetica\";\n  fontsize=10;\n  labeljust=l;\n";
            out += &format!("  label={};\n", lines.join("\n    + "));
        }
        out + "}\n"
    }
}

/// Graphviz gives a meaning to backslashes and to HTML entities, even in a quoted string.
fn escape(text: &str) -> String {
    // Its scanner also limits the length of one string.
    const PIECE: usize = 2000;
    let mut out = String::new();
    for (count, (at, c)) in text.char_indices().enumerate() {
        if count > 0 && count % PIECE == 0 {
            out += "\" + \"";
        }
        match c {
            '"' | '\\' => out.extend(['\\', c]),
            '&' if text[at + 1..].starts_with(|c: char| c.is_alphanumeric() || c == '#') => {
                out += "&amp;"
            }
            _ => out.push(c),
        }
    }
    out
}
