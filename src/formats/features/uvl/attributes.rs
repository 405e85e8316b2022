//! The attributes of a feature. Only `constraint` and `constraints` say something about products.

use super::tokens::{Kind, Tokens};
use crate::{base::Result, formats::features::model::List};

/// The deepest that braces and brackets may nest.
const MAX_DEPTH: usize = 100;

/// Reads a constraint, and gives its number.
type ReadConstraint<'r> = &'r mut dyn FnMut(&mut Tokens) -> Result<usize>;

/// Reads `{…}`, and gives its lists that hold constraints.
pub(super) fn read(tokens: &mut Tokens, constraint: ReadConstraint) -> Result<Vec<List>> {
    let mut reader = Reader { constraint, lists: Vec::new(), depth: 0 };
    reader.value(tokens)?;
    Ok(reader.lists)
}

struct Reader<'r> {
    constraint: ReadConstraint<'r>,
    lists: Vec<List>,
    depth: usize,
}

impl Reader<'_> {
    /// Reads members with commas between them, from an opening bracket to `close`.
    fn list(
        &mut self,
        tokens: &mut Tokens,
        close: &str,
        member: fn(&mut Self, &mut Tokens) -> Result<Option<usize>>,
    ) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(tokens.fault(format!("attributes nest more than {MAX_DEPTH} deep")));
        }
        let mut members = Vec::new();
        tokens.take()?;
        while !tokens.take_if(close)? {
            if !members.is_empty() && !tokens.take_if(",")? {
                return Err(tokens.expected(&format!("`,` or `{close}`")));
            }
            let (start, constraint) = (tokens.start(), member(self, tokens)?);
            members.push((start..tokens.end, constraint));
        }
        if members.iter().any(|member| member.1.is_some()) {
            self.lists.push(List { members, has_commas: true, heading: None });
        }
        self.depth -= 1;
        Ok(())
    }

    fn attribute(&mut self, tokens: &mut Tokens) -> Result<Option<usize>> {
        if !tokens.token.is_name() {
            return Err(tokens.expected("the name of an attribute"));
        }
        match (tokens.take()?.text, tokens.token.text) {
            ("constraint", _) => return (self.constraint)(tokens).map(Some),
            ("constraints", "[") => {
                self.list(tokens, "]", |it, tokens| (it.constraint)(tokens).map(Some))?
            }
            ("constraints", _) => return Err(tokens.expected("`[`")),
            (_, "," | "}") => {}
            _ => self.value(tokens)?,
        }
        Ok(None)
    }

    fn value(&mut self, tokens: &mut Tokens) -> Result<()> {
        match (tokens.token.text, tokens.token.kind) {
            ("{", _) => self.list(tokens, "}", Self::attribute),
            ("[", _) => self.list(tokens, "]", |it, tokens| it.value(tokens).map(|()| None)),
            (_, Kind::Word | Kind::Quoted | Kind::String) => tokens.take().map(drop),
            ("-" | ".", _) | (_, Kind::Number) => {
                // The pieces of a number, such as `-1.5e-3`, stand with no blank between them.
                tokens.take()?;
                while tokens.start() == tokens.end
                    && (matches!(tokens.token.kind, Kind::Number | Kind::Word)
                        || matches!(tokens.token.text, "." | "-" | "+"))
                {
                    tokens.take()?;
                }
                Ok(())
            }
            _ => Err(tokens.expected("a value")),
        }
    }
}
