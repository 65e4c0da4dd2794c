//! Rewrites messages for the command line and the daemon, whose users know each setting by its flag.

use crate::message::alternatives;
use crate::{Error, Message, Setting, Warning};

/// Something whose text may mention settings.
pub trait WithFlags {
    /// A copy that names each setting by its command-line flag.
    #[must_use]
    fn with_flags(&self) -> Self;
}

fn flag(setting: &Setting) -> String {
    match setting {
        Setting::Syntax(syntaxes) => alternatives(syntaxes, |syntax, is_first| {
            format!("`{}{}`", if is_first { "--input-format " } else { "" }, syntax.extension())
        }),
        Setting::AllowNet(host) => format!("--allow-net {host}"),
        Setting::Map => "--map PREFIX=PATH".to_owned(),
        Setting::MaxRounds => "--max-rounds".to_owned(),
        Setting::MaxDepth => "--max-depth".to_owned(),
        Setting::MaxMemory => "--max-memory".to_owned(),
        Setting::Timeout => "--timeout".to_owned(),
        Setting::QueryTimeout => "--query-timeout".to_owned(),
        Setting::AsQuery => "send it as `query=`, or application/sparql-query".to_owned(),
        Setting::AsUpdate => "send it as `update=`, or application/sparql-update".to_owned(),
    }
}

impl WithFlags for Message {
    fn with_flags(&self) -> Self {
        self.rename_settings(flag)
    }
}

impl WithFlags for Error {
    fn with_flags(&self) -> Self {
        self.map_messages(Message::with_flags)
    }
}

impl WithFlags for Warning {
    fn with_flags(&self) -> Self {
        self.map_messages(Message::with_flags)
    }
}

#[cfg(test)]
mod tests {
    use n3flow_grammar::Syntax;

    use super::*;
    use crate::Source;
    use crate::internal::*;

    #[test]
    fn a_setting_has_its_name_in_the_library_or_its_flag() {
        let reason = Message::from("use ").then(Setting::AllowNet("é:1".into())).then(" or ").then(Setting::Map);
        let warning = Warning::new(Message::from("<--map>: ").then(reason)).help(Setting::MaxRounds);
        let expected = "<--map>: use `Builder::allow_net(\"é:1\")` or `Builder::map`\nhelp: `Builder::max_rounds`";
        assert_eq!(warning.to_string(), expected);
        let expected = "<--map>: use --allow-net é:1 or --map PREFIX=PATH\nhelp: --max-rounds";
        assert_eq!(warning.with_flags().to_string(), expected);
    }

    #[test]
    fn the_parser_suggests_syntaxes_in_either_form() {
        let source = Source::text("a", "<?xml version='1.0'?>").syntax(Syntax::Turtle);
        let error = source.parser().parse(source.content(), &mut n3flow_grammar::Discard).unwrap_err();
        let error = Error::syntax(source.name(), source.content(), error);
        let expected = "read it with `Source::syntax(Syntax::RdfXml)`, `Syntax::TriX` or `Syntax::Rif`";
        assert!(error.to_string().ends_with(expected), "{error}");
        assert!(error.with_flags().to_string().ends_with("read it with `--input-format rdf`, `trix` or `rif`"));
    }
}
