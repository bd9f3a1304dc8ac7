//! Cuts a file into SQL statements as its shell would, and passes over the shell's commands and the data of COPY.

use crate::tokens::{Cursor, Grammar, Lexer, Token, Unreadable};

pub enum Piece<'a> {
    Statement(Vec<Token<'a>>),
    /// A command of the shell that can create tables, at this offset.
    Command(usize),
}

pub struct Statements<'a> {
    lexer: Lexer<'a>,
    grammar: Grammar,
    /// The tokens of the statement that is being read.
    open: Vec<Token<'a>>,
}

impl<'a> Statements<'a> {
    pub fn new(text: &'a str, grammar: Grammar) -> Self {
        Self { lexer: Lexer::new(text, grammar), grammar, open: Vec::new() }
    }

    pub fn next(&mut self) -> Result<Option<Piece<'a>>, Unreadable> {
        while let Some(token) = self.lexer.token()? {
            if self.starts_command(&token) {
                if self.pass_command() {
                    return Ok(Some(Piece::Command(token.start)));
                }
            } else if token.is(";") {
                return Ok(Some(self.close()));
            } else if token.is("create") && self.is_cut_by_create() {
                // The statement before was ended by a command of the shell.
                return Ok(Some(Piece::Statement(std::mem::replace(&mut self.open, vec![token]))));
            } else {
                self.open.push(token);
            }
        }
        Ok((!self.open.is_empty()).then(|| self.close()))
    }

    fn is_cut_by_create(&self) -> bool {
        self.open.last().is_some_and(|last| !last.is_any("as .")) && !Cursor(&self.open).eat("create schema")
    }

    fn starts_command(&self, token: &Token) -> bool {
        match self.grammar {
            Grammar::Postgres => token.text == "\\",
            _ => self.open.is_empty() && matches!(token.text, "." | "#"),
        }
    }

    /// Says whether the command can create tables.
    fn pass_command(&mut self) -> bool {
        let line = self.lexer.line().unwrap_or_default().to_ascii_lowercase();
        let words: Vec<&str> = line.split([' ', '\t', ';']).filter(|word| !word.is_empty()).collect();
        if words.first() == Some(&"copy") && words.windows(2).any(|pair| pair == ["from", "stdin"]) {
            self.pass_data();
        }
        let creators = ["i", "ir", "include", "include_relative", "gexec", "if", "read", "import", "restore"];
        // psql reads on as SQL after `\\`.
        words.first().is_some_and(|command| creators.contains(command)) || words.contains(&"\\\\")
    }

    fn pass_data(&mut self) {
        while self.lexer.line().is_some_and(|line| line != "\\.") {}
    }

    fn close(&mut self) -> Piece<'a> {
        let tokens = std::mem::take(&mut self.open);
        let statement = Cursor(&tokens);
        if statement.at("copy") && statement.has("from stdin") {
            self.pass_data();
        } else if statement.at("set") && statement.has("standard_conforming_strings") {
            self.lexer.always_escapes = tokens.last().is_some_and(|value| value.value.eq_ignore_ascii_case("off"));
        }
        Piece::Statement(tokens)
    }
}
